"""The compiled twins of the built-in measures and terms. A user's own kinds have none, and run on NumPy."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import kernels
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import Measure, Normalized, Selected, Stacked
from prioc_ros.tasks.posture import JointPositions
from prioc_ros.tasks.region import Region
from prioc_ros.tasks.shapes import Box, Capsule, Cone, Cylinder, Plane, Sphere
from prioc_ros.tasks.term import Term
from prioc_ros.tasks.vectors import CenterOfMass, FramePosition, FrameVector, Relative

_ENDLESS = 1e9


class NotCompiledError(Exception):
    """There is no extension, or it has no twin of this."""


def residual_lengths(robot: Robot, terms: Sequence[Term], postures: Array) -> Array:
    """(postures, terms): the length of each residual."""
    tree = robot.tree.core
    try:
        twins = [compiled_term(term, tree) for term in terms]
    except NotCompiledError:
        kinematics = robot.kinematics(postures)
        return np.column_stack([np.linalg.norm(term.residual(kinematics), axis=1) for term in terms])
    return tree.residual_lengths(twins, postures)


def errors_of(robot: Robot, terms: Sequence[Term], postures: Array) -> list[Array]:
    """For each term, its `Term.error` at each posture."""
    if any(type(term) is not Term for term in terms):
        return [term.error(robot.kinematics(postures)) for term in terms]
    lengths = residual_lengths(robot, terms, postures)
    return [term.error_of(lengths[:, index]) for index, term in enumerate(terms)]


def moving_joints(robot: Robot, terms: Sequence[Term]) -> list[list[int]]:
    """The joints that each term depends on, found at two postures that have nothing special."""
    tree, postures = robot.tree.core, _ordinary_postures(robot.size)
    try:
        twins = [compiled_term(term, tree) for term in terms]
    except NotCompiledError:
        jacobians = [term.measure.linearize(robot.kinematics(postures))[1] for term in terms]
        return [np.flatnonzero(np.abs(jacobian).max(axis=(0, 1)) > 1e-9).tolist() for jacobian in jacobians]
    return tree.moving_joints(twins, postures) if twins else []


@functools.cache
def _ordinary_postures(size: int) -> Array:
    return np.cos(np.arange(2.0 * size) ** 2 + 1).reshape(2, size)


def compiled_term(term: Term, tree: Any) -> Any:
    if tree is None or type(term) is not Term:
        raise NotCompiledError
    owner, twin = term.twin
    if owner is not tree:
        if np.shape(term.target)[-1:] != (term.measure.size,):
            raise NotCompiledError
        region = None if term.region is None else _region(term.region)
        twin = compiled_measure(term.measure, tree).term(term.target, term.room_length, region)
        object.__setattr__(term, "twin", (tree, twin))
    return twin


def compiled_measure(measure: Measure, tree: Any) -> Any:
    """By exact type, because a subclass may measure something else."""
    if tree is None:
        raise NotCompiledError
    kind = type(measure)
    parts: Any = measure
    if kind in (FrameVector, FramePosition):
        return tree.frame_vector(parts.frame.joint, parts.column)
    if kind is CenterOfMass:
        return tree.center_of_mass()
    if kind is Relative:
        reference = parts.reference
        return tree.relative(compiled_measure(parts.vector, tree), reference.joint, reference.placement)
    if kind is Stacked:
        return kernels().stacked([(compiled_measure(part, tree), range(part.size)) for part, _ in parts.parts])
    if kind is Selected:
        return kernels().stacked([(compiled_measure(parts.whole, tree), parts.rows)])
    if kind is Normalized and measure.size == 3:
        return kernels().normalized(compiled_measure(parts.vector, tree))
    if kind is JointPositions:
        return tree.joint_positions(parts.joints)
    raise NotCompiledError


def _region(region: object) -> Any:
    if type(region) is not Region:
        raise NotCompiledError
    shape: Any = region.shape
    kind, solids = type(shape), kernels().Solid
    if kind is Box:
        solid = solids.box, np.array(shape.size) / 2, 0.0, False
    elif kind in (Sphere, Capsule):
        solid = solids.box, np.array([0.0, 0.0, getattr(shape, "length", 0.0) / 2]), shape.radius, False
    elif kind is Cylinder:
        solid = solids.box, np.array([shape.radius, _ENDLESS, shape.length / 2]), 0.0, True
    elif kind is Plane:
        solid = solids.half_space, np.array([0.0, 0.0, 1.0]), 0.0, False
    elif kind is Cone:
        solid = solids.wedge, np.array([math.cos(shape.angle), 0.0, -math.sin(shape.angle)]), 0.0, True
    else:
        raise NotCompiledError
    placement = np.eye(4)
    placement[:3, 3], placement[:3, :3] = shape.placement()
    return kernels().Region(*solid, region.outside, placement)
