"""The motion of a base, to and from its messages. A trajectory's twists are in the world's axes."""

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from scipy.spatial.transform import Rotation
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.problem import Trajectory
from prioc_ros.robot import Robot
from prioc_ros.robot.base import FLOATING_JOINTS, WHEELED_JOINTS
from prioc_ros.robot.free_flyer import free_flyer_of
from prioc_ros.ros.fields import filled
from prioc_ros.ros.trajectory_messages import seconds, stamp_at, with_joints


def base_trajectory_message(robot: Robot, trajectory: Trajectory, start_time: float) -> MultiDOFJointTrajectory:
    """Its one joint has the name of the link that the base carries. It is empty for a fixed base."""
    if not (robot.has_wheels or robot.floats):
        return MultiDOFJointTrajectory()
    own = with_joints(trajectory, FLOATING_JOINTS if robot.floats else WHEELED_JOINTS, robot.locked)
    base = with_joints(own, FLOATING_JOINTS, dict.fromkeys(FLOATING_JOINTS, 0.0))
    flyer = free_flyer_of(*base.columns[1:])
    turn = Rotation.from_quat(flyer.orientation)
    velocities = np.hstack([base.velocities[:, :3], turn.apply(flyer.velocity[:, 3:])])
    accelerations = np.hstack([base.accelerations[:, :3], turn.apply(flyer.acceleration[:, 3:])])
    message = MultiDOFJointTrajectory(joint_names=[robot.mounted_link])
    message.header.stamp, message.header.frame_id = stamp_at(start_time), robot.root_link
    message.points = [
        MultiDOFJointTrajectoryPoint(
            time_from_start=stamp_at(time, Duration),
            transforms=[Transform(translation=filled(Vector3, position), rotation=filled(Quaternion, orientation))],
            velocities=[Twist(linear=filled(Vector3, velocity[:3]), angular=filled(Vector3, velocity[3:]))],
            accelerations=[Twist(linear=filled(Vector3, change[:3]), angular=filled(Vector3, change[3:]))],
        )
        for time, position, orientation, velocity, change in zip(
            base.times.tolist(), *flyer[:2], velocities, accelerations, strict=True
        )
    ]
    return message


def base_tables(message: MultiDOFJointTrajectory, near_yaw: float) -> list[Any]:
    """As `point_tables`, for x, y and yaw. From ``near_yaw`` on, it takes the shorter turn to each point."""
    points = message.points
    if not points or any(len(point.transforms) != 1 for point in points):
        raise InputError("each needs one transform, that of the base", "points")
    poses = np.array([floor_pose(point.transforms[0].translation, point.transforms[0].rotation) for point in points])
    poses[:, 2] = np.unwrap([near_yaw, *poses[:, 2]])[1:]
    tables: list[Any] = [[seconds(point.time_from_start) for point in points], poses]
    for name in ("velocities", "accelerations"):
        rows = [[part for twist in getattr(point, name) for part in floor_rates(twist)] for point in points]
        tables.append(rows if any(rows) else None)
    return tables


def floor_pose(position: Any, rotation: Any) -> Array:
    """x, y and the heading of the x axis. That is NaN for a quaternion of zeros, as one that was never filled in."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z) if any((x, y, z, w)) else math.nan
    return np.array([position.x, position.y, yaw])


def floor_rates(twist: Any) -> tuple[float, float, float]:
    return twist.linear.x, twist.linear.y, twist.angular.z


def twist_message(rates: Any) -> Twist:
    x, y, turn = map(float, rates)
    return Twist(linear=Vector3(x=x, y=y), angular=Vector3(z=turn))
