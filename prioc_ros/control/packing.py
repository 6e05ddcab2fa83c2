"""Models, gains and levels as flat arrays, in the order in which core/control/packing.cpp reads them."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.control.completion import joint_order
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.paper_law import Levels
from prioc_ros.control.settings import ControlSettings, Gains
from prioc_ros.control.stance import Stance, check_stance
from prioc_ros.control.status import Mode, Status
from prioc_ros.errors import InputError
from prioc_ros.problem import Trajectory
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks.measure import Measure, Normalized, Selected, Stacked
from prioc_ros.tasks.posture import JointPositions
from prioc_ros.tasks.vectors import CenterOfMass, FrameVector, Relative

_NARROWEST_SOLE = 1e-3
_Kind = IntEnum("_Kind", "FRAME_VECTOR CENTER_OF_MASS RELATIVE JOINT_POSITIONS NORMALIZED STACKED", start=0)


def joined(*parts: ArrayLike) -> Array:
    return np.concatenate([np.ravel(part) for part in parts], dtype=float)


def model(robot: Robot, limits: JointLimits) -> Array:
    tree, space, kept = robot.tree, JointSpace(robot), robot.motor_limits(limits)
    names = [_counted(list(name.encode())) for name in robot.joint_names]
    joints = map(joined, names, space.continuous, space.scale, tree.prismatic)
    bodies = joined(len(tree.parents), *map(joined, tree.parents, tree.sliding, tree.placements, tree.drives))
    loads = robot.damping, robot.gravity
    bounds = kept.lower, kept.upper, kept.acceleration, kept.effort
    return joined(robot.size, *joints, bodies, tree.bodies, *loads, *bounds, robot.floats, robot.is_differential)


def gains(of: Gains) -> Array:
    rest = of.pseudoinverse_damping, of.integral_share, of.rotor_inertia, of.least_stiffness, of.speed_filter
    return joined(_counted(of.task_bandwidths), of.posture_bandwidth, rest, of.balance_bandwidth, of.odometry_filter)


def settings(of: ControlSettings, robot: Robot) -> Array:
    friction = robot.in_joint_order(of.friction, "friction", robot.friction, are_rates=True)
    first = of.period, of.extra_delay, of.state_timeout, of.start_tolerance, of.abort_error, of.yield_time
    return joined(first, of.stop_time, of.effort_rate, of.odometry_timeout, of.robot_compensates_gravity, friction)


def motion(trajectory: Trajectory, start_time: float, robot: Robot) -> Array:
    order = joint_order(robot, trajectory.joint_names)
    return joined(start_time, _counted(trajectory.times), *(table[:, order] for table in trajectory.columns[1:]))


def stance(of: Stance, robot: Robot) -> Array:
    """Raises InputError if the robot cannot stand on it."""
    check_stance(of, robot)
    parts = []
    for contact, *span, times, wrenches in of:
        half_size = (0.0, 0.0) if contact.size is None else np.maximum(contact.size, _NARROWEST_SOLE) / 2
        frame = robot.frame(contact.frame)
        place = frame.joint, frame.placement, contact.normal
        name = _counted(list(contact.name.encode()))
        parts.append(joined(name, *place, contact.friction, half_size, span, _counted(times), wrenches))
    return joined(len(of), *parts)


def levels(of: Levels) -> Array:
    """Raises InputError if a measure is not one of the core's."""
    return joined(len(of), *(_measure(Stacked(measures)) for measures in of))


def status_of(packed: Array, robot: Robot) -> Status:
    numbers, names = iter(packed.tolist()), robot.joint_names
    mode, error, worst, level_count, delay, rate, dropped_share, clock_offset = islice(numbers, 8)
    saturated = tuple(names[joint] for joint in _integers(numbers))
    fault, warning = text_of(numbers), text_of(numbers)
    if clock_offset and not warning:
        warning = f"The states' stamps are {abs(clock_offset):.3g} s off this clock: set use_sim_time to match"
    tracking = error, names[int(worst)], int(level_count), saturated
    return Status(tuple(Mode)[int(mode)], fault, warning, *tracking, delay, rate, dropped_share)


def text_of(numbers: Iterator[float]) -> str:
    return bytes(_integers(numbers)).decode()


def _integers(numbers: Iterator[float]) -> list[int]:
    return [int(number) for number in islice(numbers, int(next(numbers)))]


def _counted(values: ArrayLike) -> Array:
    return joined(np.size(values), values)


def _measure(measure: Measure) -> Array:
    match measure:
        case FrameVector(frame=frame, column=column):
            return joined(_Kind.FRAME_VECTOR, frame.joint, column)
        case CenterOfMass():
            return joined(_Kind.CENTER_OF_MASS)
        case Relative(vector=vector, reference=frame):
            return joined(_Kind.RELATIVE, _measure(vector), vector.homogeneous, frame.joint, frame.placement)
        case JointPositions(joints=joints):
            return joined(_Kind.JOINT_POSITIONS, _counted(joints))
        case Normalized(vector=inner):
            return joined(_Kind.NORMALIZED, _measure(inner))
        case Selected(whole=whole, rows=rows):
            return joined(_Kind.STACKED, 1, _measure(whole), _counted(rows))
        case Stacked(parts=parts):
            each = (joined(_measure(part), _counted(np.arange(part.size))) for part in parts)
            return joined(_Kind.STACKED, len(parts), *each)
    raise InputError(f"the measure {type(measure).__name__} is written in Python, which a real-time loop cannot call")
