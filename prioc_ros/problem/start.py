"""A start that lies past a limit, or that has joints with no motor."""

import math

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.trajectory import State
from prioc_ros.robot import Dynamics, JointLimits, Robot

# How far past a position limit a start may lie: encoders and soft stops put real robots there.
START_TOLERANCE = {"revolute": 0.02, "continuous": 0.02, "prismatic": 0.002}


def coasting(robot: Robot, start: State, joints: list[int]) -> State:
    """With the accelerations that these joints have under no effort."""
    dynamics, acceleration = Dynamics(robot), start.acceleration.copy()
    mass = dynamics.mass_matrix(start.position)[np.ix_(joints, joints)]
    acceleration[joints] -= np.linalg.solve(mass, dynamics.effort(*start)[joints])
    return start._replace(acceleration=frozen(acceleration))


def check_outside(robot: Robot, position: Array, limits: JointLimits) -> None:
    """The robot can well stand between a soft limit and its hard one, unless the problem narrows the range."""
    soft, (least, most) = robot.limits, robot.stops
    lower = np.where(limits.lower > soft.lower, limits.lower, np.minimum(limits.lower, least))
    upper = np.where(limits.upper < soft.upper, limits.upper, np.maximum(limits.upper, most))
    for joint, name in enumerate(robot.joint_names):
        with under_key(f"start.{name}"):
            _check_start(position[joint], lower[joint], upper[joint], robot.joint_types[joint])


def _check_start(position: float, lower: float, upper: float, joint_type: str) -> None:
    if lower <= position <= upper or (excess := max(lower - position, position - upper)) <= START_TOLERANCE[joint_type]:
        return
    unit = "m" if joint_type == "prismatic" else "rad"
    cause = f"{position:g} is {excess:.3g} {unit} outside the joint's limits, {lower:g} to {upper:g}"
    if unit == "rad" and abs(position) > math.tau and lower <= math.radians(position) <= upper:
        cause += f". Is it in degrees? That would be {math.radians(position):.4g} rad"
    raise InputError(cause)
