"""The loop of the ros2_control plugin, as its server sees it."""

import math
import time

from sensor_msgs.msg import JointState

from prioc_ros.control.remote import RemoteController
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.trajectory_messages import stamp_at

# Seconds for which an answer of the plugin serves, so that one callback sees one state.
_FRESH = 0.005


class PluginLoop:
    """A `Loop` whose states are asked of the plugin when they are needed."""

    def __init__(self, controller: RemoteController, is_simulated: bool) -> None:
        self._controller, self._is_simulated = controller, is_simulated
        self._states = JointStates(controller.robot.joint_names, math.inf)
        self._asked, self._is_active = -math.inf, False

    @property
    def states(self) -> JointStates:
        self._refresh()
        return self._states

    @property
    def started(self) -> bool:
        self._refresh()
        return self._is_active

    @property
    def silent(self) -> bool:
        arrival = self.states.arrival
        return self._asked - arrival > self._controller.settings.state_timeout

    @property
    def paused(self) -> bool:
        return self._is_simulated and self.silent

    @property
    def fault(self) -> str:
        lacks = ", or no odometry has come" if self._controller.robot.floats else ""
        return "" if self.started else f"The controller is not active, or its joints have no positions{lacks}"

    def let_go(self) -> None:
        """The plugin goes on holding the robot."""

    def _refresh(self) -> None:
        if time.monotonic() < self._asked + _FRESH:
            return
        last = self._controller.measurement()
        self._asked, self._is_active = time.monotonic(), last is not None
        if last is None or abs(last[0] - self._states.time) < 1e-6:
            return
        message = JointState(name=list(self._states.names), position=last[1].tolist(), velocity=last[2].tolist())
        message.header.stamp = stamp_at(last[0])
        self._states = JointStates(self._states.names, math.inf)
        self._states.update(message, last[0])
