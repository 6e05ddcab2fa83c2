"""The state of a floating base, to and from nav_msgs/Odometry."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Point, Quaternion, Twist, Vector3
from rclpy.node import Node

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.robot import Robot
from prioc_ros.robot.free_flyer import FreeFlyer, coordinates_of, free_flyer_of
from prioc_ros.ros.fields import filled
from prioc_ros.ros.joint_states import STATE_QOS
from prioc_ros.ros.polling import take
from prioc_ros.ros.trajectory_messages import seconds, stamp_at

TOPIC = "odom"
_UNIT_TOLERANCE = 0.01
_NAP = 0.01


class OdometryTopic:
    """Calls ``use`` with a stamp, the base's six coordinates and their speeds, at most every ``spacing`` seconds.

    The pose is taken to be in the world's frame. Its child frame is the root link, or one that is fixed to it.
    """

    def __init__(self, node: Node, robot: Robot, use: Callable[[float, Array, Array], None], spacing: float) -> None:
        from nav_msgs.msg import Odometry

        self._log, self._robot, self._use, self._spacing = node.get_logger(), robot, use, spacing
        self._stamp, self._yaw = -math.inf, 0.0
        self._mounts: dict[str, pin.SE3] = {"": pin.SE3.Identity()}
        self._subscription = node.create_subscription(Odometry, TOPIC, self._on_odometry, STATE_QOS)
        self._topic = self._subscription.topic_name

    def await_first(self, patience: float) -> None:
        """For a node that does not spin yet. Raises NoSafeMotionError if none is usable within ``patience`` seconds."""
        deadline = time.monotonic() + patience
        while self._stamp == -math.inf:
            if time.monotonic() > deadline:
                cause = f"{self._topic} has given no usable pose of the base in {patience:g} s"
                raise NoSafeMotionError(f"{cause}, and without one the robot would fall. Start its odometry first")
            if message := take(self._subscription):
                self._on_odometry(message)
            else:
                time.sleep(_NAP)

    def _on_odometry(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        if 0 < stamp - self._stamp < self._spacing:
            return
        try:
            position, velocity = self._coordinates(message)
        except InputError as error:
            self._log.error(f"A message on {self._topic} is not used: {error}", throttle_duration_sec=5.0)
            return
        self._stamp, self._yaw = stamp, float(position[3])
        self._use(stamp, position, velocity)

    def _coordinates(self, message: Any) -> tuple[Array, Array]:
        pose, twist = message.pose.pose, message.twist.twist
        position = np.array([getattr(pose.position, axis) for axis in "xyz"])
        turn = np.array([getattr(pose.orientation, axis) for axis in "xyzw"])
        speeds = np.array([getattr(part, axis) for part in (twist.linear, twist.angular) for axis in "xyz"])
        if not (
            np.abs(position).max() <= validation.LARGEST_NUMBER and abs(np.linalg.norm(turn) - 1) < _UNIT_TOLERANCE
        ):
            raise InputError("expected a finite position and a unit quaternion", "pose")
        mount = self._mount(message.child_frame_id)
        placement = pin.XYZQUATToSE3(np.append(position, turn / np.linalg.norm(turn))) * mount.inverse()
        # A twist of zeros is one that was never filled in.
        velocity = mount.action @ speeds if speeds.any() and np.isfinite(speeds).all() else np.full(6, np.nan)
        base = FreeFlyer(placement.translation, pin.SE3ToXYZQUAT(placement)[3:], velocity, np.zeros(6))
        return coordinates_of(base, self._yaw)[:2]

    def _mount(self, child: str) -> pin.SE3:
        """Where that frame is on the root link."""
        if child not in self._mounts:
            robot = self._robot
            # Simulators and fleets put the robot's name in front.
            name = child if child in robot.frame_names else child.rpartition("/")[2]
            root = robot.frame(robot.mounted_link)
            if name not in robot.frame_names or robot.frame(name).joint != root.joint:
                cause = f"{child!r} is not {robot.mounted_link!r}, nor a link that is fixed to it"
                raise InputError(cause, "child_frame_id")
            self._mounts[child] = pin.SE3(np.linalg.solve(root.placement, robot.frame(name).placement))
        return self._mounts[child]


def odometry_message(robot: Robot, stamp: float, position: Array, velocity: Array) -> Any:
    from nav_msgs.msg import Odometry

    base, message = free_flyer_of(position, velocity, velocity), Odometry(child_frame_id=robot.mounted_link)
    message.header.stamp, message.header.frame_id = stamp_at(stamp), robot.root_link
    message.pose.pose.position, message.pose.pose.orientation = (
        filled(Point, base.position),
        filled(Quaternion, base.orientation),
    )
    message.twist.twist = Twist(linear=filled(Vector3, base.velocity[:3]), angular=filled(Vector3, base.velocity[3:]))
    return message
