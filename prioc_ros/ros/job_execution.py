"""A job on its way: one part after another, with a gripper's work between them."""

import math
import traceback
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from prioc_ros.problem import Trajectory
from prioc_ros.ros.execution import STOPPED_ON_REQUEST, Execution, Link, Outcome
from prioc_ros.ros.grippers import Grip, Grippers
from prioc_ros.ros.job_parts import Arrival, Part
from prioc_ros.ros.waiting import Waiter

# Seconds by which a part is put off that is sent only to be stopped.
_UNTIL_STOPPED = 5.0
Sender = Callable[[Trajectory, float, Any], Awaitable[Execution]]
"""From a trajectory, the earliest time for its start and its stack."""


class JobExecution(Execution):
    """The whole of a job, whose ``first`` part has been accepted. An event happens only if no stop has begun by then.

    ``on_move`` is told of each one that attaches or detaches, once its gripper has succeeded.
    """

    def __init__(
        self,
        whole: Trajectory,
        parts: Sequence[Part],
        first: Execution,
        grips: Mapping[str, Grip],
        link: Link,
        on_move: Callable[[Arrival], None],
    ) -> None:
        super().__init__(whole, first.start_time, Outcome.RUNNING)
        self._later, self._grips, self._link, self._on_move = list(parts), grips, link, on_move
        self._last_grip = -math.inf
        self._take(first)

    @property
    def has_grips_ahead(self) -> bool:
        """Whether it is yet to use a gripper, to attach or to detach, so that no other plan can take over from it."""
        self.review()
        return not self.over and bool(self._later or any(one.moves for one in self._coming))

    @property
    def is_stopped(self) -> bool:
        """By the planner, or at the controller."""
        self.stopping |= self.running.stopping
        return self.stopping

    def elapsed(self, now: float) -> float:
        since = max(self._part.since + self.running.elapsed(now), self._last_grip)
        return min(since, self._part.arrivals[-1].time) if self._later else since

    def review(self) -> None:
        """Let the events happen that the robot has come to. One with a gripper waits for the end of its part."""
        running = self.running
        if self.is_stopped or running.outcome not in (Outcome.RUNNING, Outcome.SUCCEEDED):
            return
        reached = self.trajectory.duration if running.over else self._part.since + running.elapsed(self._link.time)
        while self._coming and self._coming[0].time <= reached and self._coming[0].name not in self._grips:
            self.passed.append((arrival := self._coming.pop(0)).name)
            if arrival.moves:
                self._on_move(arrival)

    async def see_through(self, waiter: Waiter, grippers: Grippers, send: Sender) -> None:
        try:
            while not self.over:
                await waiter.until(self._is_part_over)
                await self._go_on(grippers, send)
        except Exception as error:  # whatever a job brings about, the node must live on
            waiter.node.get_logger().error(traceback.format_exc())
            self.end(Outcome.ABORTED, f"internal error: {error!r}")
            await self._link.stop()
        if self.outcome == Outcome.ABORTED:
            # The caller of the service has had its answer long ago.
            waiter.node.get_logger().warning(f"The job is given up: {self.message}")

    def _take(self, running: Execution) -> None:
        self._part, self.running = self._later.pop(0), running
        self._coming = list(self._part.arrivals)
        running.whole, running.since = self.trajectory, self._part.since

    def _is_part_over(self) -> bool:
        self.review()
        return self.running.over

    async def _go_on(self, grippers: Grippers, send: Sender) -> None:
        if self.running.outcome != Outcome.SUCCEEDED:
            self._give_up(self.running.outcome, self.running.message)
        elif not (self._later or self._coming):
            self.end(Outcome.SUCCEEDED)
        elif self.is_stopped:
            self._give_up(Outcome.CANCELLED, STOPPED_ON_REQUEST)
        else:
            await self._grip(self._coming[0], grippers, send)

    async def _grip(self, arrival: Arrival, grippers: Grippers, send: Sender) -> None:
        part, began = self._later[0], self._link.time
        self.passed.append(arrival.name)
        self.is_waiting, self._last_grip = True, arrival.time
        failure = await grippers.carry_out(self._grips[arrival.name], lambda: self.is_stopped)
        self.is_waiting = False
        if failure:
            self.end(Outcome.CANCELLED if self.stopping else Outcome.ABORTED, f"at {arrival.name!r}, {failure}")
            return
        if arrival.moves:
            self._on_move(arrival)
        # Even after a stop: the controller learns of its new load with the next part, which never begins.
        earliest = began + part.since - arrival.time
        earliest = max(earliest, self._link.time + _UNTIL_STOPPED) if self.is_stopped else earliest
        self._take(await send(part.trajectory, earliest, part.stack))
        if self.stopping:
            self.running.stopping = True
            await self._link.stop()

    def _give_up(self, outcome: str, message: str) -> None:
        if outcome == Outcome.REFUSED:
            outcome, message = Outcome.ABORTED, f"the rest of the job was refused: {message}"
        self.end(outcome, f"after {self.passed[-1]!r}, {message}" if self.passed and message else message)
