"""Forward kinematics with first and second derivatives, for a batch of postures at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.errors import InputError
from prioc_ros.native import core

# (v @ _CROSSED).reshape(3, 3) is the matrix that takes the row ω to v × ω.
_CROSSED = -np.array([pin.skew(unit) for unit in np.eye(3)]).reshape(3, 9)


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame at ``placement`` (4 by 4) on the body ``joint``, which is -1 for the base.

    ``moved_by`` is true for the bodies that carry it. On a robot with no mimic joints, body i is that of joint i.
    """

    joint: int
    placement: Array
    moved_by: Mask


class Tree:
    """The constants of the rigid bodies. Each body's frame is turned so that its axis is z.

    A mimic joint adds a body, but no number to a state. ``drives`` has a row for each body: its joint, and the
    multiplier and the offset that give its position. ``size``, ``prismatic`` and ``damping`` go by joint.
    """

    def __init__(
        self,
        model: pin.Model,
        axes: Sequence[Array],
        joint_types: Sequence[str],
        damping: Array | None = None,
        drives: Array | None = None,
        own_bodies: Indices | None = None,
    ) -> None:
        size = len(axes)
        self.drives: Array = np.c_[np.arange(size), np.ones(size), np.zeros(size)] if drives is None else drives
        self.gears: Array = (
            np.eye(int(self.drives[:, 0].max()) + 1)[self.drives[:, 0].astype(int)] * self.drives[:, 1:2]
        )
        """(bodies, joints): each body's speed on its axis, for a unit speed of each joint."""
        self.size: int = self.gears.shape[1]
        self.has_mimics = self.size < size
        self._loads = np.zeros(self.size) if damping is None else damping, np.array(model.gravity.linear)
        self.parents: list[int] = [parent - 1 for parent in list(model.parents)[1:]]
        self.sliding: Mask = np.array([kind == "prismatic" for kind in joint_types])
        self.own_bodies: Indices = np.arange(size) if own_bodies is None else own_bodies
        """For each joint, the body that it carries itself."""
        self.prismatic: Mask = self.sliding[self.own_bodies]
        self.periodic: Mask = ~((self.gears % 1 != 0) | (self.gears != 0) & self.sliding[:, None]).any(axis=0)
        """For each joint, whether a whole turn of it brings every body back to where it was."""
        self.slides = bool(self.sliding.any())
        # The last entries are the base's, so that index -1 finds them.
        self._turns = [*map(_z_onto, axes), np.eye(4)]
        self._ancestors = np.zeros((size + 1, size), dtype=bool)
        self.placements = np.empty((size, 4, 4))
        for joint, parent in enumerate(self.parents):
            placement = model.jointPlacements[joint + 1].homogeneous
            self.placements[joint] = self._turns[parent].T @ placement @ self._turns[joint]
            self._ancestors[joint] = self._ancestors[parent]
            self._ancestors[joint, joint] = True
        # Entry (i, j) is 1 if joint i carries joint j, and a half if they are one: see `Kinematics.curvature`.
        self.precedes = self._ancestors[:-1].T - 0.5 * np.eye(size)
        self.carries = self._ancestors[:-1].T.astype(float)
        # Each body's mass, centre and 3 by 3 inertia in one row. The base comes last.
        bodies = (pin.SE3(turn).actInv(model.inertias[(at + 1) % (size + 1)]) for at, turn in enumerate(self._turns))
        self.bodies = np.array([[body.mass, *body.lever, *body.inertia.ravel()] for body in bodies])
        links = [frame for frame in model.frames if frame.type == pin.FrameType.BODY]
        self.frames = {link.name: self.frame(link.parentJoint - 1, link.placement.homogeneous) for link in links}
        self.link_names: tuple[str, ...] = tuple(self.frames)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "core"}

    @property
    def mass_moments(self) -> Array:
        """Each body's homogeneous centre, times its share of the mass."""
        shares = self.bodies[:, :1] / (self.bodies[:, 0].sum() or 1.0)
        return np.hstack([shares * self.bodies[:, 1:4], shares])

    @cached_property
    def core(self) -> Any:
        """The robot as the C++ core takes it."""
        return core.Tree(self.parents, self.sliding.tolist(), self.placements, self.bodies, *self._loads, self.drives)

    def body_positions(self, positions: Array) -> Array:
        """Each body's position on its axis, along the last axis: a posture as Pinocchio's model takes it."""
        return positions @ self.gears.T + self.drives[:, 2] if self.has_mimics else positions

    def joints_moving(self, frame: Frame) -> Mask:
        """For each joint, whether it drives a body that carries the frame."""
        return np.asarray(self.gears[frame.moved_by].any(axis=0))

    def frame(self, joint: int, placement: Array) -> Frame:
        """The frame at ``placement`` in the URDF's frame of ``joint``."""
        return Frame(joint, self._turns[joint].T @ placement, self._ancestors[joint])

    def named_frame(self, name: str) -> Frame:
        if validation.instance(name, "", str) not in self.frames:
            raise InputError(f"the robot has no frame {name!r}. {validation.suggest(name, self.link_names)}")
        return self.frames[name]


class Kinematics:
    """The placement and the twist of each body in the root link's frame. The first axis of a result is the batch."""

    bodies: Array
    """(bodies + 1, batch, 4, 4): the placement of each body, with the base last."""
    twists: Array
    """(batch, bodies, 6): the angular velocity, then the velocity at the origin, for a unit speed of its joint."""

    def __init__(self, tree: Tree, positions: Array) -> None:
        self.tree = tree
        self.positions = positions
        self.bodies, self.twists = tree.core.kinematics(positions)

    def placement(self, frame: Frame | str) -> Array:
        """(batch, 4, 4): the homogeneous transform of a frame, which may go by its name."""
        frame = frame if isinstance(frame, Frame) else self.tree.named_frame(frame)
        return core.placed(self.bodies, frame.joint, frame.placement)

    def carried(self, frame: Frame, column: Array) -> Array:
        """(batch, 4): a homogeneous point or direction, given on the body of the frame's joint."""
        return self.bodies[frame.joint].reshape(-1, 4).dot(column).reshape(-1, 4)

    def jacobian(self, vectors: Array, moved_by: Array | Mask) -> Array:
        """(batch, 3, joints): the derivative of homogeneous ``vectors`` that the bodies ``moved_by`` carry."""
        return self._by_joint(core.jacobian(self.twists, vectors, moved_by))

    def curvature(self, jacobian: Array, weights: Array, order: Array | None = None) -> Array:
        """(batch, joints, joints): the Hessian of ``weights · vector``, for a vector with this ``jacobian``.

        Where joint i carries joint j, the vector's second derivative is ω_i × J_j. ``order`` replaces that rule with
        another factor for each pair. Either way the result is added to its own transpose. The turning of mimic joints
        is left out, since the Jacobian does not tell their part from their leader's.
        """
        spins, precedes = self.twists[..., :3], self.tree.precedes
        if self.tree.has_mimics:
            own = self.tree.own_bodies
            spins, precedes = spins[:, own], precedes[np.ix_(own, own)]
        turned = spins @ (weights @ _CROSSED).reshape(-1, 3, 3)
        half = (turned @ jacobian) * (precedes if order is None else order)
        return half + half.transpose(0, 2, 1)

    def center_of_mass(self) -> tuple[Array, Array]:
        """The centre of mass of all links, the base included, and its Jacobian."""
        moments = (self.bodies @ self.tree.mass_moments[:, None, :, None])[..., 0].transpose(1, 0, 2)
        carried = self.tree.carries @ moments[:, :-1]
        velocities = np.cross(self.twists[..., :3], carried[..., :3]) + self.twists[..., 3:] * carried[..., 3:]
        return moments.sum(axis=1)[:, :3], self._by_joint(velocities.transpose(0, 2, 1))

    def _by_joint(self, columns: Array) -> Array:
        return columns @ (self.tree.gears != 0) if self.tree.has_mimics else columns


def _z_onto(axis: Array) -> Array:
    """A homogeneous rotation that takes z onto ``axis``."""
    x = np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis)
    x /= np.linalg.norm(x)
    turn = np.eye(4)
    turn[:3, :3] = np.column_stack([x, np.cross(axis, x), axis])
    return turn
