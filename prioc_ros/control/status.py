"""What the controller reports of itself."""

from dataclasses import dataclass
from enum import Enum


class Mode(Enum):
    """In the order of the core's."""

    WAITING = "waiting"
    """No usable state has come yet."""
    HOLDING = "holding"
    FOLLOWING = "following"
    """A trajectory is running, or is waiting for its start."""
    STOPPING = "stopping"


@dataclass(frozen=True)
class Status:
    """A snapshot for diagnostics. Times are in seconds."""

    mode: Mode
    fault: str
    """Why the last motion was given up. It is empty if it was not, and the next trajectory clears it."""
    warning: str
    """What is wrong with the states or the clock just now, if anything."""
    tracking_error: float
    """The largest distance of a joint from its reference, in radians or metres."""
    worst_joint: str
    levels: int
    """The number of task levels in use: 0 if only the posture is tracked."""
    saturated: tuple[str, ...]
    """The joints whose last command was at their effort limit."""
    delay: float
    """The median time from a state to the middle of its command's action, beyond that of a loop in lock step."""
    rate: float
    """States a second."""
    dropped_share: float
    """The share of the recent periods that brought no state."""
