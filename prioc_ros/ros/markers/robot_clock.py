"""The time on which a plan runs, for a node that seldom needs it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from prioc_ros.arrays import Array
from prioc_ros.ros.joint_states import STATE_QOS, JointStates


class RobotClock:
    """That of the states of ``joints``. A thousand a second are not free, so they are heard from `now` to `rest`."""

    def __init__(self, node: Node, joints: Sequence[str]) -> None:
        self._node, self._states = node, JointStates(joints, math.inf)
        self._subscription: Any = None

    def now(self) -> float:
        """In seconds. It is minus infinity until a state has come."""
        if self._subscription is None:
            self._subscription = self._node.create_subscription(JointState, "joint_states", self._on_state, STATE_QOS)
        return self._states.time

    def posture(self, joints: Sequence[str]) -> Array:
        """As last heard, with NaN for a joint that was not."""
        return np.array([self._states.position_of(name) for name in joints])

    def rest(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription, self._states = None, JointStates(self._states.names, math.inf)

    def _on_state(self, message: JointState) -> None:
        self._states.update(message, self._node.get_clock().now().nanoseconds * 1e-9)
