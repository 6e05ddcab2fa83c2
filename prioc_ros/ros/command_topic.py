"""The effort controller's topic. Its commands name no joints, so their order must be the one that it expects."""

import array
import time
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from prioc_ros.arrays import Array
from prioc_ros.control.completion import check_motors
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.ros.waiting import wall_timer

_ASK_AGAIN_AFTER = 0.5


class CommandTopic:
    """Efforts go out in the order of ``joints``; without it, in that of the topic's own node, or else the model's."""

    def __init__(self, node: Node, robot: Robot, joints: Sequence[str]) -> None:
        self._node, self._robot = node, robot
        self._publisher = node.create_publisher(Float64MultiArray, "effort_controller/commands", 10)
        self._message = Float64MultiArray()
        self.fault = ""
        """Why nothing may be published, if so."""
        try:
            self._order = self._order_of(joints or robot.joint_names[robot.real_joints])
        except InputError as error:
            raise InputError(error.cause, "joints") from None
        self._owner = self._publisher.topic_name.rpartition("/")[0]
        self._settled = bool(joints) or not self._owner
        self._answer: Any = None
        self._asked = 0.0
        if not self._settled:
            self._client = node.create_client(GetParameters, f"{self._owner}/get_parameters")
            wall_timer(node, 0.01, self._ask)

    def publish(self, effort: Array) -> None:
        self._message.data = array.array("d", effort[self._order].tobytes())
        self._publisher.publish(self._message)

    def _order_of(self, joints: Sequence[str]) -> list[int]:
        check_motors(self._robot, joints)
        return [self._robot.joint_names.index(name) for name in joints]

    def _ask(self) -> None:
        if self._settled:
            return
        if self._answer is not None and self._answer.done():
            self._adopt([name for value in self._answer.result().values for name in value.string_array_value])
        if not self._settled and time.monotonic() > self._asked + _ASK_AGAIN_AFTER and self._client.service_is_ready():
            if self._answer is None:
                self.fault = f"Waiting for {self._owner} to tell its joints"
            else:
                self._client.remove_pending_request(self._answer)
            self._answer = self._client.call_async(GetParameters.Request(names=["joints"]))
            self._asked = time.monotonic()

    def _adopt(self, joints: Sequence[str]) -> None:
        """A controller that is loaded but not yet configured may have no joints, and is asked again."""
        try:
            self._order = self._order_of(joints) if joints else self._order
        except InputError as error:
            self.fault = f"The joints of {self._owner} are not the model's: {error.cause}"
            self._node.get_logger().error(self.fault, throttle_duration_sec=10.0)
            return
        self.fault, self._settled = "", bool(joints)
        if joints:
            self._node.get_logger().info(f"Commanding in the order of {self._owner}: {', '.join(joints)}.")
