"""What a floating base stands on in a simulator: a floor, and a slab under each contact that is not on it.

Only the contacts touch these, through a small ball at each corner. Nothing holds them there but weight and friction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.control import stance_of
from prioc_ros.problem import Plan, Problem

BALL_RADIUS = 0.001
# The balls start a little inside the surfaces, or the first step would find nothing to bear them.
_DEPTH = BALL_RADIUS - 1e-5
# In metres: how far a slab reaches beyond its contact, its thickness, and the step from which a contact has one.
_BORDER, _THICKNESS, _LEAST_STEP = 0.04, 0.03, 0.001
_UP = np.array([0.0, 0.0, 1.0])


class Ball(NamedTuple):
    body: int
    center: tuple[float, ...]
    """In the frame of the body's joint in the robot's ``model``."""
    friction: float


class Slab(NamedTuple):
    placement: pin.SE3
    size: Array


class Ground(NamedTuple):
    """``floor`` is a height. The surfaces lie one `BALL_RADIUS` below the contacts."""

    balls: tuple[Ball, ...] = ()
    floor: float | None = None
    slabs: tuple[Slab, ...] = ()


def ground_of(problem: Problem, plan: Plan | None = None) -> Ground:
    """The surfaces are where the plan puts its contacts down. With no plan, only those of the start are known."""
    robot, frictions, places = problem.robot, dict[tuple[int, tuple[float, ...]], float](), []
    start, data = problem.start_state.position, robot.model.createData()
    pin.forwardKinematics(robot.model, data, robot.tree.body_positions(start))
    for contact in problem.contacts:
        frame = robot.frame(contact.frame)
        on_body = data.oMi[frame.joint + 1].inverse() * pin.SE3(robot.kinematics(start).placement(frame)[0])
        for corner in contact.corners:
            ball = frame.joint, tuple(on_body.act(np.array(corner)).tolist())
            frictions[ball] = min(contact.friction, frictions.get(ball, np.inf))
    for contact, begin, *_ in stance_of(problem, plan):
        posture = start if plan is None else plan.trajectory.sample(max(begin, 0.0)).position
        pose = robot.kinematics(posture).placement(robot.frame(contact.frame))[0]
        places.append((pose, np.array(contact.normal), contact.size or (0.0, 0.0)))
    heights = [pose[2, 3] if np.allclose(normal, _UP) else np.inf for pose, normal, _ in places]
    floor = min(heights, default=np.inf)
    if any(pose[2, 3] < floor - _LEAST_STEP for pose, *_ in places):
        floor = -np.inf  # a level contact above the feet is a table
    slabs = [_slab(*place) for place, height in zip(places, heights, strict=True) if not height < floor + _LEAST_STEP]
    balls = tuple(Ball(*ball, friction) for ball, friction in frictions.items())
    return Ground(balls, float(floor) - _DEPTH if np.isfinite(floor) else None, tuple(slabs))


def _slab(pose: Array, normal: Array, size: Sequence[float]) -> Slab:
    frame = pose[:3, :3]
    rotation = pin.Quaternion.FromTwoVectors(frame[:, 2] * np.copysign(1.0, frame[:, 2] @ normal), normal).matrix()
    length = rotation @ frame[:, 0]
    axes = np.column_stack([length, np.cross(normal, length), normal])
    center = pose[:3, 3] - (_DEPTH + _THICKNESS / 2) * normal
    return Slab(pin.SE3(axes, center), np.append(np.add(size, 2 * _BORDER), _THICKNESS))
