"""prioc_base: a wheeled base that follows trajectories through cmd_vel, and its odometry as joint states."""

import time
from dataclasses import fields
from importlib.util import find_spec
from typing import Any, NoReturn

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.problem.rolling import in_world_axes
from prioc_ros.robot.base import WHEELED_JOINTS
from prioc_ros.ros.base_follower import BaseFollower, Drive, FollowSettings
from prioc_ros.ros.base_messages import base_tables, floor_pose, floor_rates, twist_message
from prioc_ros.ros.joint_states import STATE_QOS
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.running import ProcessNode, run_node
from prioc_ros.ros.trajectory_messages import seconds, stamp_at

# Each setting's description, and its range.
_SETTINGS = {
    "max_speed": ("No command is faster, in m/s, and a faster trajectory is refused.", (0.001, 100.0)),
    "max_turn_rate": ("The same in rad/s.", (0.001, 100.0)),
    "deceleration": ("That of a stop, in m/s².", (0.01, 100.0)),
    "turn_deceleration": ("The same in rad/s².", (0.01, 100.0)),
    "max_error": ("Further from its trajectory, in metres, the base stops.", (0.001, 100.0)),
    "max_yaw_error": ("The same in radians.", (0.001, 3.0)),
    "gain": ("The speed that an error adds, in 1/s.", (0.0, 100.0)),
    "delay": ("Seconds by which the base's speed lags a command.", (0.0, 1.0)),
    "odom_timeout": ("Seconds after which odometry is too old, and the base stops.", (0.01, 10.0)),
    "settling_time": ("Seconds after a trajectory's end for making up the last error.", (0.0, 60.0)),
}
# Seconds of wall time that a last stop may take when the node is ended.
_LAST_STOP = 3.0


class BaseNode(ProcessNode):
    def __init__(self) -> None:
        super().__init__("prioc_base")
        kind = declare(self, "base", "differential", "Its kind.", choices=("differential", "planar"), fixed=True)
        declare(self, "joints", list(WHEELED_JOINTS), "For the planner, which asks each controller.", fixed=True)
        rate = declare(self, "rate", 50.0, "Commands a second.", (1.0, 1000.0), fixed=True)
        self._is_stamped = declare(self, "stamped", False, "Send TwistStamped in place of Twist.", fixed=True)
        values = {
            key.name: declare(self, key.name, key.default, *_SETTINGS[key.name], fixed=True)
            for key in fields(FollowSettings)
        }
        self.follower, self._is_differential = BaseFollower(kind, FollowSettings(**values)), kind == "differential"
        self._link, self._told = "", self.follower.drive
        self._commands = self.create_publisher(TwistStamped if self._is_stamped else Twist, "cmd_vel", 10)
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self.create_subscription(Odometry, "odom", self._on_odometry, STATE_QOS)
        self.create_subscription(MultiDOFJointTrajectory, "~/trajectory", self._on_trajectory, 10)
        self.create_timer(1 / rate, self._command)
        if find_spec("control_msgs"):
            from prioc_ros.ros.base_server import BaseServer

            BaseServer(self, self.follower, self.now)

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def finish(self) -> None:
        """Many drivers keep their last command."""
        if (drive := self.follower.drive) is None or drive.is_over:
            return
        self.follower.stop(self.now(), "prioc_base was ended")
        deadline = time.monotonic() + _LAST_STOP
        while not drive.is_over and time.monotonic() < deadline:
            self.executor.spin_once(0.01)
        self._send(np.zeros(3))

    def _on_odometry(self, message: Odometry) -> None:
        stamp, pose = seconds(message.header.stamp) or self.now(), message.pose.pose
        if not self.follower.observe(stamp, floor_pose(pose.position, pose.orientation)):
            return
        self._link, (ahead, aside, turn) = message.child_frame_id, floor_rates(message.twist.twist)
        velocity = in_world_axes(self.follower.pose[2], ahead, 0.0 if self._is_differential else aside)
        state = JointState(
            name=WHEELED_JOINTS, position=self.follower.pose.tolist(), velocity=[*velocity.tolist(), turn]
        )
        state.header.stamp = stamp_at(stamp)
        self._states.publish(state)

    def _on_trajectory(self, message: MultiDOFJointTrajectory) -> None:
        now = self.now()
        if not message.points:
            self.follower.stop(now, "an empty trajectory stopped the base")
            return
        try:
            tables = base_tables(message, self.follower.reference(now).position[2])
            self.follower.follow(WHEELED_JOINTS, tables, seconds(message.header.stamp) or now, now)
        except InputError as error:
            self.get_logger().error(f"The trajectory is refused: {error}")

    def _command(self) -> None:
        if (speeds := self.follower.command(self.now())) is not None:
            self._send(speeds)
        drive: Drive | None = self.follower.drive
        if drive is not None and drive.fault and drive is not self._told:
            self._told = drive
            self.get_logger().warning(f"The base stops: {drive.fault}.")

    def _send(self, speeds: Array) -> None:
        message: Any = twist_message(speeds)
        if self._is_stamped:
            message = TwistStamped(header=Header(stamp=stamp_at(self.now()), frame_id=self._link), twist=message)
        self._commands.publish(message)


def main() -> NoReturn:
    run_node(BaseNode)
