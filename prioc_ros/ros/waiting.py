"""Waiting inside a callback without blocking the executor, so that a node's logic stays on one thread."""

import concurrent.futures
import math
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

T = TypeVar("T")


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """A timer that goes on while simulated time stands still."""
    node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Waiter:
    def __init__(self, node: Node, period: float = 0.01) -> None:
        self.node = node
        self._sleepers: list[Future] = []
        self._spawned: list[tuple[Coroutine[Any, Any, Any], Future]] = []
        wall_timer(node, period, self._wake)

    def spawn(self, coroutine: Coroutine[Any, Any, Any]) -> Future:
        """Run it beside the caller. As a task of rclpy 7.1.9 it would never be freed, and its error would be lost."""
        self._step(coroutine, result := Future())
        return result

    async def tick(self) -> None:
        self._sleepers.append(Future(executor=self.node.executor))
        await self._sleepers[-1]

    async def until(self, condition: Callable[[], object], timeout: float = math.inf) -> bool:
        """Whether ``condition`` came true within ``timeout`` seconds of wall time."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                return False
            await self.tick()
        return True

    async def in_thread(self, work: Callable[[], T], give_up: Callable[[], bool] = lambda: False) -> T | None:
        """The result of slow ``work``, or None if ``give_up`` came true first."""
        result = self.start(work)
        await self.until(lambda: result.done() or give_up())
        return result.result() if result.done() else None

    def start(self, work: Callable[[], T]) -> concurrent.futures.Future[T]:
        """Do slow ``work`` on a thread of its own."""
        result: concurrent.futures.Future[T] = concurrent.futures.Future()

        def run() -> None:
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

        # A daemon, so that a long solve does not keep the process alive after Ctrl-C.
        threading.Thread(target=run, daemon=True).start()
        return result

    def _wake(self) -> None:
        sleepers, self._sleepers = self._sleepers, []
        for sleeper in sleepers:
            sleeper.set_result(None)
        spawned, self._spawned = self._spawned, []
        for coroutine, result in spawned:
            self._step(coroutine, result)

    def _step(self, coroutine: Coroutine[Any, Any, Any], result: Future) -> None:
        try:
            coroutine.send(None)
        except StopIteration as end:
            result.set_result(end.value)
        else:
            self._spawned.append((coroutine, result))


def create_waiting_service(waiter: Waiter, kind: Any, name: str, respond: Callable[[Any, Any], Awaitable[Any]]) -> None:
    """A service whose callback is a coroutine. The executor is handed the call, in place of a response to send."""
    service = waiter.node.create_service(kind, name, lambda request, response: partial(respond, request, response))
    send = service.send_response

    async def send_when_ready(call: Callable[[], Awaitable[Any]], header: Any) -> None:
        answer = await call()
        try:
            send(answer, header)
        except RuntimeError as error:
            waiter.node.get_logger().warning(f"The response did not reach its client: {error}")

    service.send_response = lambda call, header: waiter.spawn(send_when_ready(call, header))
