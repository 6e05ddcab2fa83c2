"""A robot: its names, limits and rigid bodies."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array, Mask, Vector, frozen
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import urdf
from prioc_ros.robot.base import BASE_JOINTS
from prioc_ros.robot.kinematics import Frame, Kinematics, Tree
from prioc_ros.robot.limits import JointLimits, position_range, read_limits
from prioc_ros.robot.mimics import Mimic, drives_of, read_mimics
from prioc_ros.robot.rigid_bodies import build_model
from prioc_ros.robot.srdf import Semantics

if TYPE_CHECKING:
    from prioc_ros.robot.meshes import Triangles

MAX_JOINTS = 100
_SAME_POSITION = 1e-6
_SAME_LINKAGE = 2e-3


class Robot:
    """A tree of rigid bodies. Get one from `load_robot`, and treat it as read-only.

    Every array of joint values is in the order of ``joint_names``. ``urdf`` describes exactly this robot: its locked
    joints are fixed, and its tool frames and payloads are links. ``notices`` says what was assumed in reading it.
    ``source`` is the file that it came from, if any, from which `find_mesh` finds its meshes.
    ``touching_links`` holds the pairs that its SRDF allows to touch, and is None if it has no SRDF.
    ``semantics`` has all that the SRDF says, and ``group`` names the one of its groups that is planned, if any.
    ``stops`` holds the hard lower and upper limits, which the soft ones in ``limits`` may lie inside.
    ``unpowered`` names the joints that have no motor, and ``powered`` is true for each of the others.
    ``mimics`` has the joints that follow one of ``joint_names``. ``body_joints`` lists both kinds, as ``model`` does.
    ``loaded_with`` holds the arguments that `load_robot` was given, and is empty if the robot came from text.
    ``mounted_link`` is the model's own root link. With a mount, ``root_link`` is the cell that it stands in.
    ``base`` is the kind of its base. One that moves has the ``base_joints``, which come first, and its ``root_link`` is
    the world. If the robot ``floats``, those six have no motor, and ``real_joints`` is the slice of the others.
    It ``has_wheels`` if a planar or a differential base can move, and ``is_differential`` if the latter can.
    """

    def __init__(
        self,
        root: Element,
        gravity: Vector,
        locked: Mapping[str, float],
        notices: Sequence[str],
        source: Path | None,
        semantics: Semantics,
        unpowered: Sequence[str] = (),
        mounted_link: str | None = None,
        group: str | None = None,
        base: str = "fixed",
    ) -> None:
        elements = urdf.moving_joints(root)
        self.source = source
        self.semantics, self.group = semantics, group
        self.touching_links = semantics.touching
        self.loaded_with: Mapping[str, Any] = {}
        self.assumes_density = False
        """Whether its masses are guessed, although no density was given."""
        self.meshes: dict[tuple[str, str], Triangles] = {}
        """The collision meshes that have been read, by their filename and scale in the URDF."""
        self.name: str = root.get("name") or "robot"
        self.urdf: str = ElementTree.tostring(root, encoding="unicode")
        self.root_link: str = urdf.root_links(root)[0]
        self.mounted_link: str = mounted_link or self.root_link
        self.gravity = frozen(gravity)
        self.locked: Mapping[str, float] = validation.FrozenMapping(locked)
        with under_key("model"):
            self.model = build_model(root, self.gravity)
        self.mimics: Mapping[str, Mimic] = validation.FrozenMapping(read_mimics(elements))
        self.body_joints: tuple[str, ...] = tuple(self.model.names)[1:]
        self.joint_names: tuple[str, ...] = tuple(name for name in self.body_joints if name not in self.mimics)
        joints, axles = ([elements[name] for name in names] for names in (self.joint_names, self.body_joints))
        self.joint_types: tuple[str, ...] = tuple(joint.get("type", "") for joint in joints)
        self.base, self.floats = base, base == "floating"
        self.base_joints: tuple[str, ...] = tuple(name for name in BASE_JOINTS[base] if name in elements)
        self.has_wheels = bool(self.base_joints) and not self.floats
        self.is_differential = self.has_wheels and base == "differential"
        self.real_joints = slice(len(self.base_joints) if self.floats else 0, None)
        self.powered: Mask = np.arange(self.size) >= self.real_joints.start
        self.powered = self.powered_without(unpowered)
        self.unpowered: tuple[str, ...] = tuple(name for name in self.joint_names if name in unpowered)
        self.limits = read_limits(joints)
        self.stops = frozen([position_range(joint) for joint in joints]).T
        drives = drives_of(self.body_joints, self.joint_names, self.mimics)
        driver, gears = drives[:, 0].astype(int), np.abs(drives[:, 1])
        self.damping = frozen(
            np.bincount(driver, gears**2 * [urdf.scalar(one, "dynamics", "damping") for one in axles])
        )
        dry = [max(urdf.scalar(joint, "dynamics", "friction"), 0.0) for joint in axles]
        self.friction = frozen(np.bincount(driver, gears * dry))
        axes, kinds = [urdf.axis(joint) for joint in axles], [joint.get("type", "") for joint in axles]
        own_bodies = np.flatnonzero([name not in self.mimics for name in self.body_joints])
        self.tree = Tree(self.model, axes, kinds, self.damping, drives, own_bodies)
        self.notices: tuple[str, ...] = (*notices, *self._unmodelled())
        self.frame_names: tuple[str, ...] = self.tree.link_names
        # A joint's name stands for its child link, unless a link has that name too.
        for name, joint in urdf.by_name(root, "joint").items():
            self.tree.frames.setdefault(name, self.frame(urdf.end_link(joint, "child")))

    def __repr__(self) -> str:
        return f"<Robot {self.name!r} with {self.size} joints>"

    def __reduce__(self) -> tuple[Any, ...]:
        from prioc_ros.robot.pickling import reduced

        return reduced(self)

    def __copy__(self) -> "Robot":
        vars(twin := object.__new__(type(self))).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> "Robot":
        vars(twin := object.__new__(type(self))).update(deepcopy(vars(self), memo))
        return twin

    @property
    def size(self) -> int:
        """The number of moving joints."""
        return len(self.joint_names)

    @property
    def bare(self) -> "Robot":
        """Without the frames and the masses of the objects that a problem has added."""
        return self

    @property
    def initial(self) -> "Robot":
        """With those objects where they were at the start of a job."""
        return self

    def frame(self, name: str) -> Frame:
        return self.tree.named_frame(name)

    @property
    def own_links(self) -> tuple[str, ...]:
        """The ``frame_names`` without the cell, or the world and the links between the joints of the base."""
        return self.frame_names[self.frame_names.index(self.mounted_link) :]

    def joint_index(self, name: str) -> int:
        if validation.instance(name, "", str) in self.locked:
            raise InputError(
                f"joint {name!r} is locked at {self.locked[name]:g}. Its position belongs under robot.locked"
            )
        if name in self.mimics:
            raise InputError(f"joint {name!r} mimics {self.mimics[name].leader!r}. Name that joint instead")
        if name not in self._indices:
            raise InputError(f"the robot has no moving joint {name!r}. {validation.suggest(name, self.joint_names)}")
        return self._indices[name]

    def named_state(self, name: str) -> Mapping[str, float]:
        """The positions of a ``group_state`` of the SRDF, without those of locked joints, which have to agree."""
        positions = self.semantics.state(name, self.group)
        for joint in filter(self.locked.__contains__, positions):
            if abs(positions[joint] - self.locked[joint]) > _SAME_POSITION:
                cause = f"{name!r} has joint {joint!r} at {positions[joint]:g}, but it is locked at"
                raise InputError(f"{cause} {self.locked[joint]:g}. Give that position under robot.locked")
        given = self.locked.keys() | self.mimics.keys()
        return validation.FrozenMapping({joint: at for joint, at in positions.items() if joint not in given})

    def by_joint_name(self, values: object, key: str) -> Mapping[str, float]:
        """Checked numbers by name, from such a mapping or from one number for each joint.

        The numbers of the joints that lead mimic joints may all be left out.
        """
        if not isinstance(values, list | tuple | np.ndarray):
            return validation.named(values, key, validation.number)
        leaders = {mimic.leader for mimic in self.mimics.values()}
        is_short = bool(leaders) and getattr(values, "ndim", 1) == 1 and len(values) == self.size - len(leaders)
        names = [name for name in self.joint_names if not (is_short and name in leaders)]
        return validation.FrozenMapping(dict(zip(names, validation.vector(values, key, len(names)), strict=True)))

    def in_joint_order(self, values: Mapping[str, float], key: str, defaults: Array, are_rates: bool = False) -> Array:
        """Positions or their rates as an array, with the ``defaults`` for the joints that are left out."""
        ordered, indices = defaults.copy(), self._indices
        for name, value in values.items():
            if name in indices:
                ordered[indices[name]] = value
            # A state copied from the whole robot may repeat a locked joint, as long as it agrees with the lock.
            elif name not in self.mimics and not self._agrees_with_lock(name, value, are_rates):
                with under_key(f"{key}.{name}"):
                    self.joint_index(name)
        # It may repeat a mimic joint too, whose own encoder never agrees to the last digit.
        for name in filter(values.__contains__, self.mimics):
            leader, multiplier, offset = self.mimics[name]
            led = multiplier * ordered[self.joint_index(leader)] + (0.0 if are_rates else offset)
            if abs(values[name] - led) > _SAME_LINKAGE:
                cause = f"it mimics {leader!r}, which makes this {led + 0.0:g}. Give only that joint"
                raise InputError(cause, f"{key}.{name}")
        return frozen(ordered)

    def _agrees_with_lock(self, name: str, value: float, is_rate: bool) -> bool:
        return name in self.locked and abs(value - (0.0 if is_rate else self.locked[name])) < _SAME_POSITION

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.joint_names)}

    def powered_without(self, unpowered: Sequence[str]) -> Mask:
        """Which joints have a motor once those named have none. Raises InputError for a bad name, or if none has."""
        powered = self.powered.copy()
        for index, name in enumerate(unpowered):
            with under_key(f"unpowered[{index}]"):
                if name in self.locked:
                    cause = f"joint {name!r} is locked at {self.locked[name]:g}, so it cannot swing freely"
                    raise InputError(f"{cause}. List it under only one of robot.locked and robot.unpowered")
                powered[self.joint_index(name)] = False
        if not powered.any():
            raise InputError("no joint is left to drive the robot", "unpowered")
        powered.flags.writeable = False
        return powered

    def motor_limits(self, limits: JointLimits | None = None) -> JointLimits:
        """``limits``, by default the robot's own, with an effort of zero for each unpowered joint."""
        limits = limits or self.limits
        return replace(limits, effort=np.where(self.powered, limits.effort, 0.0))

    def check_order(self, joint_names: Sequence[str], key: str) -> None:
        """Raise InputError unless these are the robot's joints, in its order."""
        if tuple(joint_names) != self.joint_names:
            raise InputError(f"expected the robot's joints in its order: {', '.join(self.joint_names)}", key)

    def kinematics(self, positions: ArrayLike | Mapping[str, float]) -> Kinematics:
        """Forward kinematics of one posture, or of many at once, one a row.

        One posture may go by joint name. A joint left out is then at 0, or at its limit nearest to 0.
        """
        if isinstance(positions, Mapping):
            nearest = np.clip(0.0, self.limits.lower, self.limits.upper)
            positions = self.in_joint_order(self.by_joint_name(positions, "positions"), "positions", nearest)
        table = np.asarray(positions, dtype=float)
        if table.size % self.size or (table.ndim > 1 and self.size not in (table.shape[-1], table.size, 1)):
            cause = f"expected {self.size} numbers for each posture, one posture a row, got the shape {table.shape}"
            raise InputError(cause, "positions")
        return Kinematics(self.tree, table.reshape(-1, self.size))

    def _unmodelled(self) -> list[str]:
        unbounded = np.isinf(self.motor_limits().effort) & (np.arange(self.size) >= len(self.base_joints))
        groups: dict[str, Any] = {
            "no speed limit is stated, so none applies (set one under limits.joints)": np.isinf(self.limits.velocity),
            "no effort limit is stated, so none applies (set one under limits.joints)": unbounded,
            "dry friction is left out of plans, and compensated by the controller": self.friction,
        }
        return [
            f"{notice}: {validation.some(names)}."
            for notice, flags in groups.items()
            if (names := list(compress(self.joint_names[self.real_joints], flags[self.real_joints])))
        ]
