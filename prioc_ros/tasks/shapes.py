"""Solids that a task stays inside or outside of."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError, under_key
from prioc_ros.tasks.directions import unit_vector
from prioc_ros.tasks.distances import Distance, Profile
from prioc_ros.tasks.measure import overrides

_ZERO = (0.0, 0.0, 0.0)
_ENDLESS = 1e9


class Shape(ABC):
    """A solid. Its fields are its keys in a problem file."""

    def distance(self, points: Array) -> Distance:
        """The signed distance of each point from the surface, negative inside."""
        origin, rotation = self.placement()
        local = self._own_distance((points - origin) @ rotation)
        return Distance(local.value, local.normal @ rotation.T, rotation @ local.hessian @ rotation.T)

    @abstractmethod
    def placement(self) -> tuple[Array, Array]:
        """The origin and the rotation of the shape's own axes."""

    @abstractmethod
    def _own_distance(self, points: Array) -> Distance: ...


class CoreShape(Shape):
    """A solid whose distances the core computes."""

    @abstractmethod
    def profile(self) -> Profile: ...

    def _own_distance(self, points: Array) -> Distance:
        return Distance(*self.profile().solid(np.zeros(3), np.eye(3)).distances(points))


@dataclass(frozen=True)
class Region:
    """The signed distance to a shape, or to all that lies ``outside`` it."""

    shape: Shape
    outside: bool

    def __call__(self, points: Array) -> Distance:
        distance = self.shape.distance(points)
        return distance.flipped() if self.outside else distance

    def for_core(self) -> Any:
        """The core's own solid, or this function if the shape is a user's."""
        if not isinstance(self.shape, CoreShape) or overrides(self.shape, CoreShape, "distance", "_own_distance"):
            return self
        return self.shape.profile().solid(*self.shape.placement(), self.outside)


@dataclass(frozen=True)
class Sphere(CoreShape):
    """``rpy`` turns only its axes, which a task can name."""

    center: Vector
    radius: float
    rpy: Vector = _ZERO

    def __post_init__(self) -> None:
        for name in ("center", "rpy"):
            validation.settle(self, name, validation.vector)
        validation.settle(self, "radius", validation.number, above=0.0)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.center), pin.rpy.rpyToMatrix(*self.rpy)

    def profile(self) -> Profile:
        return Profile("box", _ZERO, self.radius)


@dataclass(frozen=True)
class Box(CoreShape):
    """``size`` is the full length of each edge."""

    center: Vector
    size: Vector
    rpy: Vector = _ZERO

    def __post_init__(self) -> None:
        for name in ("center", "size", "rpy"):
            validation.settle(self, name, validation.vector)
        if min(self.size) <= 0:
            raise InputError(f"every edge must be longer than 0, got {list(self.size)}", "size")

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.center), pin.rpy.rpyToMatrix(*self.rpy)

    def profile(self) -> Profile:
        return Profile("box", tuple(edge / 2 for edge in self.size))


@dataclass(frozen=True)
class _Rod(CoreShape):
    center: Vector
    radius: float
    length: float
    rpy: Vector = _ZERO

    def __post_init__(self) -> None:
        for name in ("center", "rpy"):
            validation.settle(self, name, validation.vector)
        for name in ("radius", "length"):
            validation.settle(self, name, validation.number, above=0.0)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.center), pin.rpy.rpyToMatrix(*self.rpy)


@dataclass(frozen=True)
class Cylinder(_Rod):
    """Its ``length`` lies along its own z axis."""

    def profile(self) -> Profile:
        return Profile("box", (self.radius, _ENDLESS, self.length / 2), revolved=True)


@dataclass(frozen=True)
class Capsule(_Rod):
    """A cylinder of this ``length`` along its own z axis, and a half sphere on each end."""

    def profile(self) -> Profile:
        return Profile("box", (0.0, 0.0, self.length / 2), self.radius)


@dataclass(frozen=True)
class Plane(CoreShape):
    """All that lies behind a plane, as the ground does: ``normal`` points to the outside."""

    point: Vector
    normal: Vector

    def __post_init__(self) -> None:
        validation.settle(self, "point", validation.vector)
        validation.settle(self, "normal", unit_vector)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.point), _z_along(self.normal)

    def profile(self) -> Profile:
        return Profile("half_space", (0.0, 0.0, 1.0))


@dataclass(frozen=True)
class Cone(CoreShape):
    """The points within ``angle`` of the direction ``axis``, as seen from ``apex``. It has no end."""

    apex: Vector
    axis: Vector
    angle: float

    def __post_init__(self) -> None:
        validation.settle(self, "apex", validation.vector)
        validation.settle(self, "axis", unit_vector)
        validation.settle(self, "angle", validation.number, above=0.0, most=math.pi / 2)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.apex), _z_along(self.axis)

    def profile(self) -> Profile:
        return Profile("wedge", (math.cos(self.angle), 0.0, -math.sin(self.angle)), revolved=True)


SHAPES: dict[str, type[Shape]] = {kind.__name__.lower(): kind for kind in (Box, Capsule, Cone, Cylinder, Plane, Sphere)}


def shape(value: object, key: str) -> Shape:
    """A shape, or one from a mapping such as ``{sphere: {center: ..., radius: ...}}``."""
    if isinstance(value, Shape):
        return value
    with under_key(key):
        given = validation.keys(value, SHAPES)
        if len(given) != 1:
            raise InputError(f"expected exactly one of: {', '.join(SHAPES)}")
        ((name, fields),) = given.items()
        return validation.record(fields, name, SHAPES[name])


def _z_along(direction: Vector) -> Array:
    return np.array(pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), np.array(direction)).matrix())
