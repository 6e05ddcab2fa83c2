"""Waiting inside a callback without blocking the executor, so that a node's logic stays on one thread."""

import concurrent.futures
import inspect
import math
import threading
import time
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

T = TypeVar("T")


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """A timer that goes on while simulated time stands still."""
    node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def create_waiting_service(node: Node, kind: Any, name: str, callback: Callable[[Any, Any], Awaitable[Any]]) -> None:
    """A service whose callback is a coroutine. The events executor does not await one, but sends it as the response."""
    service = node.create_service(kind, name, callback, callback_group=ReentrantCallbackGroup())
    send = service.send_response

    async def send_when_ready(response: Any, header: Any) -> None:
        answer = await response if inspect.isawaitable(response) else response
        try:
            send(answer, header)
        except RuntimeError as error:
            node.get_logger().warning(f"The response did not reach its client: {error}")

    service.send_response = lambda response, header: node.executor.create_task(send_when_ready, response, header)


class Waiter:
    def __init__(self, node: Node, period: float = 0.01) -> None:
        self._node = node
        self._sleepers: list[Future] = []
        wall_timer(node, period, self._wake)

    async def tick(self) -> None:
        self._sleepers.append(Future(executor=self._node.executor))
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
