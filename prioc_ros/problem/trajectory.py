"""A joint motion, as a JointTrajectory holds it."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array, Indices, frozen
from prioc_ros.errors import InputError
from prioc_ros.native import core

# A JointTrajectory counts time in nanoseconds.
SHORTEST_STEP = 1e-9


class State(NamedTuple):
    """Joint values at one instant, or at several with one instant a row."""

    position: Array
    velocity: Array
    acceleration: Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points at rising ``times``, one a row, with one column for each of ``joint_names``.

    Between two points the motion is the quintic through their positions, velocities and accelerations, as
    joint_trajectory_controller interpolates it. Raises InputError if the arrays do not fit or are not finite.

    A floating base is the first six joints. It has ``contacts``: by name, a force and a torque at each point, on the
    robot, in the world's axes and about the origin of the contact's frame. These are straight between the points.
    """

    joint_names: tuple[str, ...]
    times: Array
    positions: Array
    velocities: Array
    accelerations: Array
    efforts: Array
    contacts: Mapping[str, Array] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        validation.settle(self, "joint_names", validation.listed, validation.text)
        if len(set(self.joint_names)) != len(self.joint_names):
            raise InputError("a joint is named twice", "joint_names")
        validation.settle(self, "times", _table, (len(self.times) if isinstance(self.times, Sized) else 2,))
        if len(self.times) < 2:
            raise InputError("a trajectory needs at least two points", "times")
        if (np.diff(self.times) <= 0).any():
            raise InputError("the times must rise from point to point", "times")
        for name in ("positions", "velocities", "accelerations", "efforts"):
            validation.settle(self, name, _table, (len(self.times), len(self.joint_names)))
        validation.settle(self, "contacts", validation.named, partial(_table, shape=(len(self.times), 6)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Arrays come out of a pickle or a copy writeable."""
        vars(self).update({"contacts": {}} | state)
        for table in (self.times, *self.tables, *self.contacts.values()):
            table.flags.writeable = False

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def floats(self) -> bool:
        return bool(self.contacts)

    @property
    def columns(self) -> tuple[Array, Array, Array, Array]:
        """What defines the motion, as the C++ core takes it."""
        return self.times, self.positions, self.velocities, self.accelerations

    @property
    def tables(self) -> tuple[Array, Array, Array, Array]:
        return self.positions, self.velocities, self.accelerations, self.efforts

    def piece_at(self, time: float) -> int:
        """The number of the point that begins the piece with this time, or else the nearest piece."""
        return int(np.searchsorted(self.times[1:-1], time + SHORTEST_STEP, side="right"))

    def part(self, first: int, last: int | None = None) -> "Trajectory":
        """From the point number ``first`` to ``last`` or the end, at the same times."""
        rows = slice(first, None if last is None else last + 1)
        return self.at_points(rows, self.times[rows])

    def at_points(self, rows: slice | Indices, times: Array) -> "Trajectory":
        """These of its points, which may repeat, at other times."""
        contacts = {name: table[rows] for name, table in self.contacts.items()}
        return Trajectory(self.joint_names, times, *(table[rows] for table in self.tables), contacts=contacts)

    def followed_by(self, later: "Trajectory") -> "Trajectory":
        """Its own points before the ``later`` one's first, and then all of that."""
        kept = int(np.searchsorted(self.times, later.times[0] - SHORTEST_STEP))
        pairs = zip((self.times, *self.tables), (later.times, *later.tables), strict=True)
        contacts = {name: np.vstack([self.contacts[name][:kept], table]) for name, table in later.contacts.items()}
        return Trajectory(self.joint_names, *(np.concatenate([a[:kept], b]) for a, b in pairs), contacts=contacts)

    def counted_from(self, time: float) -> "Trajectory":
        """The same motion, on a clock that reads 0 at ``time``."""
        return Trajectory(self.joint_names, self.times - time, *self.tables, contacts=self.contacts)

    @cached_property
    def polynomials(self) -> "scipy.interpolate.PPoly":
        """The positions as a function of time."""
        powers = core.pieces(self.columns)[..., :6] / np.diff(self.times)[:, None, None] ** np.arange(6)
        return scipy.interpolate.PPoly.construct_fast(powers.transpose(2, 0, 1)[::-1].copy(), self.times.copy())

    def magnitudes(self) -> Array:
        """(4, pieces, joints): bounds on the size of the position, the velocity, the acceleration and the jerk."""
        return core.pieces(self.columns)[..., 6:].transpose(2, 0, 1)

    def sample(self, times: ArrayLike) -> State:
        """The state at one time or at an array of them. Outside its own times the motion rests at its nearest end."""
        states = core.sample(self.columns, np.asarray(times, dtype=float))
        return State(states[0], states[1], states[2])

    def wrenches_at(self, times: ArrayLike) -> dict[str, Array]:
        """By contact, its force and torque at one time or at an array of them."""
        places = np.interp(np.asarray(times, dtype=float), self.times, np.arange(len(self.times)))
        before = np.minimum(places.astype(int), len(self.times) - 2)
        share = (places - before)[..., None]
        return {name: (1 - share) * table[before] + share * table[before + 1] for name, table in self.contacts.items()}


def trajectory_of_table(
    joint_names: tuple[str, ...], times: Array, table: Array, contacts: Mapping[str, Array] | None = None
) -> Trajectory:
    """For a robot's own names and read-only rising times, which need no check. It takes the four arrays as they are."""
    if contacts or not math.isfinite(table.sum()):
        return Trajectory(joint_names, times, table[0], table[1], table[2], table[3], contacts=contacts or {})
    table.flags.writeable = False
    trajectory = object.__new__(Trajectory)
    vars(trajectory).update(joint_names=joint_names, times=times, positions=table[0], velocities=table[1])
    vars(trajectory).update(accelerations=table[2], efforts=table[3], contacts={})
    return trajectory


def _table(values: ArrayLike, key: str, shape: tuple[int, ...]) -> Array:
    try:
        table = frozen(values)
    except (TypeError, ValueError, OverflowError):
        table = frozen(np.nan)
    if table.shape != shape:
        raise InputError(f"expected {' by '.join(map(str, shape))} numbers", key)
    if not np.isfinite(table).all():
        raise InputError("every number must be finite", key)
    return table
