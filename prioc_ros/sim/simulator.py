"""What a simulator offers."""

from typing import Protocol

from prioc_ros.arrays import Array


class Simulator(Protocol):
    """A robot driven by joint efforts. Arrays are in the order of the robot's ``joint_names``."""

    @property
    def period(self) -> float:
        """The length of a step in seconds."""

    @property
    def time(self) -> float:
        """Seconds simulated so far."""

    @property
    def position(self) -> Array: ...

    @property
    def velocity(self) -> Array: ...

    def step(self, effort: Array) -> None:
        """Apply ``effort`` for one period. Raises NoSafeMotionError if the simulation fails."""
