"""Where a floating robot starts, and where it pushes on the world."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError
from prioc_ros.robot.base import MAX_PITCH
from prioc_ros.tasks.directions import unit_vector
from prioc_ros.tasks.instants import Instant, seconds, span

MAX_CONTACTS = 64
MOST_FRICTION = 10.0
_LARGEST_SOLE = 5.0
_QUADRANTS = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])


@dataclass(frozen=True)
class BasePose:
    """Where the root link is in the world. ``rpy`` is as in a URDF."""

    position: Vector = (0.0, 0.0, 0.0)
    rpy: Vector = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        validation.settle(self, "position", validation.vector)
        validation.settle(self, "rpy", validation.vector)
        if abs(self.rpy[1]) > MAX_PITCH:
            raise InputError(f"a floating base pitches by {MAX_PITCH:g} rad at most, got {self.rpy[1]:g}", "rpy")

    @property
    def coordinates(self) -> Vector:
        """The positions of the base's six joints."""
        return (*self.position, *self.rpy[::-1])


@dataclass(frozen=True)
class Contact:
    """The ``frame`` stays put and may push, within the cone that ``friction`` gives round the surface's ``normal``.

    With a ``size`` it is a flat sole of so many metres along the frame's x and y, round its origin. Otherwise it is a
    point. It lasts ``during`` two times or events, or else throughout. One that begins after the start lands on a
    surface at ``height`` metres along the normal, and on its way there the frame is lifted by ``lift`` metres.
    """

    name: str
    frame: str
    _: KW_ONLY
    friction: float = 0.6
    size: Sequence[float] | None = None
    normal: Vector = (0.0, 0.0, 1.0)
    during: Sequence[Instant] | None = None
    height: float | None = None
    lift: float = 0.03

    pull: ClassVar[float] = 0.0
    """The share of the robot's weight with which it may pull. Only an explanation tries one that does."""

    def __post_init__(self) -> None:
        validation.settle(self, "name", validation.text)
        validation.settle(self, "frame", validation.text)
        validation.settle(self, "friction", validation.number, least=0.0, most=MOST_FRICTION)
        validation.settle_optional(self, "size", validation.vector, 2)
        validation.settle_optional(
            self, "size", validation.listed, partial(validation.number, least=0.0, most=_LARGEST_SOLE)
        )
        if self.size is not None and not any(self.size):
            raise InputError("a sole needs a length or a width. For a point, leave this key out", "size")
        validation.settle(self, "normal", unit_vector)
        validation.settle_optional(self, "during", span)
        validation.settle_optional(self, "height", validation.number)
        validation.settle(self, "lift", validation.number, least=0.0, most=1.0)
        if self.instants[0] == self.instants[1]:
            raise InputError("a contact has to last for some time", "during")

    @property
    def instants(self) -> tuple[Instant, Instant]:
        return ("start", "end") if self.during is None else (self.during[0], self.during[1])

    @property
    def corners(self) -> Array:
        """In the frame's axes, one a row. A point has one."""
        return np.zeros((1, 3)) if self.size is None else _QUADRANTS * [*self.size, 0.0] / 2

    def span(self, duration: float) -> tuple[float, float]:
        """Its first and last second in a plan of this duration. An event's time is known only in a leg's footholds."""
        first, last = self.instants
        return min(seconds(first), duration), min(seconds(last), duration)


def contacts(value: object, key: str) -> tuple[Contact, ...]:
    if isinstance(value, list | tuple) and len(value) > MAX_CONTACTS:
        raise InputError(f"there are {len(value)} contacts, and the limit is {MAX_CONTACTS}", key)
    listed = validation.listed(value, key, partial(validation.record, kind=Contact))
    for index, one in enumerate(listed):
        if any(other.name == one.name for other in listed[:index]):
            cause = f"two contacts are named {one.name!r}. A frame that lands again needs a contact of another name"
            raise InputError(cause, f"{key}[{index}].name")
    return listed
