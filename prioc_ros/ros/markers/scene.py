"""What there is to see, for any viewer. Everything is in the root link's frame."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.problem import Mesh, Obstacle, Points
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.mesh_copies import file_for_rviz
from prioc_ros.robot.meshes import Triangles
from prioc_ros.tasks import Box, Capsule, Cone, Cylinder, Plane, Shape, Sphere

Color = tuple[float, float, float, float]
_CONE_SIDES = 24
_LIGHTENING = 0.3


@dataclass(frozen=True, eq=False)
class Solid:
    """A ``sphere``, ``box`` or ``cylinder`` that fills the box ``size``, or the ``mesh`` at this scale.

    It may be fixed to another ``link`` than the root, and is then placed in that link's frame. An obstacle's mesh
    has its ``triangles`` too, which are scaled already. The kind ``cloud`` has a ``cloud``.
    """

    group: str
    kind: str
    placement: Array
    size: Array
    color: Color
    mesh: str = ""
    link: str = ""
    triangles: Triangles | None = None
    cloud: Points | None = None


@dataclass(frozen=True, eq=False)
class Line:
    """A line through ``points``. An ``arrow`` has two."""

    group: str
    points: Array
    width: float
    color: Color
    arrow: bool = False


@dataclass(frozen=True, eq=False)
class Label:
    group: str
    position: Array
    text: str
    height: float
    color: Color


@dataclass
class Scene:
    """``reach`` is the robot's size, which sets that of all marks. A viewer can hide each group.

    ``base`` is where the robot stands. ``moving`` has the solids of the obstacles that move, before any offset.
    """

    reach: float
    items: list[Solid | Line | Label] = field(default_factory=list)
    base: Array = field(default_factory=lambda: np.zeros(3))
    moving: list[tuple[Solid, Obstacle]] = field(default_factory=list)

    @property
    def unit(self) -> float:
        """The radius of a target."""
        return self.reach / 40

    @property
    def last_move(self) -> float:
        """The time from which all obstacles rest."""
        return max((obstacle.motion[-1].time for _, obstacle in self.moving), default=0.0)

    def moving_at(self, time: float) -> list[Solid]:
        return [
            replace(solid, placement=placed(one.offsets_at(time)[0]) @ solid.placement) for solid, one in self.moving
        ]

    def ball(self, group: str, center: ArrayLike, radius: float, color: Color) -> None:
        self.items.append(Solid(group, "sphere", placed(center), np.full(3, 2 * radius), color))

    def line(self, group: str, points: ArrayLike, color: Color, weight: float = 1.0, arrow: bool = False) -> None:
        table = np.asarray(points, dtype=float)
        if np.ptp(table, axis=0).max() > 1e-6:
            self.items.append(Line(group, table, weight * self.unit / 5, color, arrow))

    def label(self, group: str, position: ArrayLike, text: str, color: Color) -> None:
        """It moves up until it is clear of the labels that are there."""
        place, height = np.array(position, dtype=float), 1.6 * self.unit
        labels = sorted((item for item in self.items if isinstance(item, Label)), key=lambda item: item.position[2])
        for other in labels:
            gap = height * (text.count("\n") + other.text.count("\n") + 2.4) / 2
            apart = place - other.position
            if math.hypot(*apart[:2]) < 4 * height and abs(apart[2]) < gap:
                place[2] = other.position[2] + gap
        self.items.append(Label(group, place, text, height, color))

    def shape(self, group: str, shape: Shape | Mesh | Points, frame: Array, color: Color) -> None:
        """A shape that is given in ``frame``. Planes and cones have no end, so they are cut to the robot's size."""
        own = frame @ placed(*shape.placement())
        if isinstance(shape, Sphere):
            self.ball(group, own[:3, 3], shape.radius, color)
        elif isinstance(shape, Box):
            self.items.append(Solid(group, "box", own, np.array(shape.size), color))
        elif isinstance(shape, Cylinder | Capsule):
            size = np.array([2 * shape.radius, 2 * shape.radius, shape.length])
            self.items.append(Solid(group, "cylinder", own, size, color))
            for end in (-0.5, 0.5) if isinstance(shape, Capsule) else ():
                self.ball(group, own[:3, 3] + end * shape.length * own[:3, 2], shape.radius, color)
        elif isinstance(shape, Plane):
            # The patch lies where the plane comes nearest to the robot, on its solid side.
            size, base = np.array([2.0, 2.0, 0.005]) * self.reach, np.linalg.solve(own, [*self.base, 1.0])
            self.items.append(Solid(group, "box", own @ placed([*base[:2], -size[2] / 2]), size, color))
        elif isinstance(shape, Mesh):
            scale, address = np.array(shape.scale), f"file://{file_for_rviz(Path(shape.file))}"
            self.items.append(Solid(group, "mesh", own, scale, color, address, triangles=shape.triangles))
        elif isinstance(shape, Points) and len(shape.points):
            self.items.append(Solid(group, "cloud", own, np.ones(3), color, cloud=shape))
        elif isinstance(shape, Cone):
            self.cone(
                group, own, shape.angle, max(self.reach, 1.2 * float(np.linalg.norm(own[:3, 3] - self.base))), color
            )

    def cone(self, group: str, placement: Array, angle: float, side: float, color: Color) -> None:
        """The wire frame of a cone about the z axis of ``placement``."""
        turns = np.linspace(0.0, math.tau, _CONE_SIDES + 1)
        around = np.column_stack([np.cos(turns), np.sin(turns)]) @ placement[:3, :2].T
        apex = placement[:3, 3]
        rim = apex + side * (math.sin(angle) * around + math.cos(angle) * placement[:3, 2])
        for points in (rim, *([apex, point] for point in rim[:-1:3])):
            self.line(group, points, faded(color, 0.8), 0.5)


def placed(origin: ArrayLike, rotation: ArrayLike | None = None) -> Array:
    """A homogeneous transform."""
    placement = np.eye(4)
    placement[:3, 3] = origin
    if rotation is not None:
        placement[:3, :3] = rotation
    return placement


def z_along(direction: Array) -> Array:
    return np.array(pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), np.array(direction)).matrix())


def quaternion_of(placement: Array) -> list[float]:
    """x, y, z and w."""
    return [float(part) for part in pin.Quaternion(np.array(placement[:3, :3])).normalized().coeffs()]


def color_of(code: str) -> Color:
    """The palette is made for white paper, and the viewers are dark."""
    red, green, blue = (_LIGHTENING + (1 - _LIGHTENING) * part / 255 for part in bytes.fromhex(code[1:]))
    return red, green, blue, 1.0


def faded(color: Color, alpha: float) -> Color:
    return (*color[:3], alpha)


def reach_of(robot: Robot) -> float:
    """About how far from its base the robot gets."""
    lower, upper = np.clip([robot.limits.lower, robot.limits.upper], -math.pi, math.pi)
    postures = np.random.default_rng(0).uniform(lower, upper, (50, robot.size))
    postures[:, : len(robot.base_joints)] = 0.0
    kinematics = robot.kinematics(postures)
    origins = [kinematics.placement(robot.frame(name))[:, :3, 3] for name in robot.own_links]
    return max(float(np.linalg.norm(origins - base_of(robot), axis=2).max()), 0.2)


def base_of(robot: Robot) -> Array:
    return np.array(robot.frame(robot.mounted_link).placement[:3, 3])


def anchor_of(robot: Robot) -> str:
    """The link in whose frame RViz gets a scene. tf knows no cell, and may mean another link by ``world``."""
    if robot.mounted_link == robot.root_link:
        return robot.root_link
    return urdf.end_link(urdf.by_name(urdf.parse_xml(robot.urdf), "joint")[robot.body_joints[0]], "parent")
