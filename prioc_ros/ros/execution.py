"""A plan on its way to the robot, as the planner sees it."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import prioc_ros.msg as msg
from prioc_ros.problem import State, Trajectory

Outcome = msg.ControllerStatus
STOPPED_ON_REQUEST, REPLACED_BY_NEWER = "the motion was stopped on request", "a newer trajectory took over"
# Seconds of wall time in which a controller must answer.
ANSWER_TIME = 5.0


@dataclass(eq=False)
class Execution:
    """A ``trajectory`` whose time 0 is at ``start_time`` on the clock of its `Link`."""

    trajectory: Trajectory
    start_time: float
    outcome: str = ""
    """One of ControllerStatus's, or empty until the controller has answered."""
    message: str = ""
    stopping: bool = False
    whole: Trajectory | None = None
    """The plan that the trajectory is the rest of, from its time ``since`` on, if that kept an earlier one's times."""
    since: float = 0.0
    passed: list[str] = field(default_factory=list)
    """The events of a job that the robot has come to."""
    is_waiting: bool = False
    """For a gripper."""

    @property
    def over(self) -> bool:
        return self.outcome not in ("", Outcome.RUNNING)

    @property
    def end_time(self) -> float:
        return self.start_time + self.trajectory.duration

    def elapsed(self, now: float) -> float:
        """The trajectory's own time."""
        return now - self.start_time

    def sample(self, time: float) -> State:
        return self.trajectory.sample(self.elapsed(time))

    def end(self, outcome: str, message: str = "") -> None:
        if not self.over:
            self.outcome, self.message = outcome, message


class Link(Protocol):
    """The way to whatever moves the robot. It keeps each execution's outcome up to date."""

    @property
    def time(self) -> float:
        """That of the joint states, less what a slowed driver has lost since the robot was last at rest."""

    @property
    def can_join(self) -> bool:
        """Whether a running trajectory can be replaced."""

    async def catch_up(self) -> None:
        """Return once `time` is as well known as it can be."""

    async def connect(self) -> None:
        """Raises NoSafeMotionError if nothing is there to send to."""

    async def send(self, execution: Execution, stack: Any) -> None:
        """Return once the trajectory is accepted or refused. A running one goes on until this one starts."""

    async def stop(self) -> None:
        """Begin a smooth stop."""
