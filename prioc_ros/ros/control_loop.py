"""From joint states to effort commands, with the watchdog for when the states stop."""

import math
import time
from collections.abc import Sequence

from rclpy.node import Node
from sensor_msgs.msg import JointState

from prioc_ros.control import Controller, Mode
from prioc_ros.control.timing import CLOCK_MISMATCH
from prioc_ros.ros.command_topic import CommandTopic
from prioc_ros.ros.joint_states import STATE_QOS, JointStates
from prioc_ros.ros.waiting import wall_timer


class ControlLoop:
    """Publishes one command for each state."""

    def __init__(self, node: Node, controller: Controller, joints: Sequence[str]) -> None:
        self._node = node
        self._controller = controller
        self.commands = CommandTopic(node, controller.robot, joints)
        self.states = JointStates(controller.robot.joint_names, controller.settings.state_timeout)
        self.started = False
        """Whether a usable state has come. Before that there is no command: zeros would drop the arms."""
        self._due = False
        self._clock_at_state = math.nan
        node.create_subscription(JointState, "joint_states", self._on_state, STATE_QOS)
        wall_timer(node, 0.01, self._watch)

    @property
    def silent(self) -> bool:
        return time.monotonic() - self.states.arrival > self._controller.settings.state_timeout

    @property
    def paused(self) -> bool:
        """Whether the states have stopped only because simulated time has."""
        return self.silent and self._silence() <= self._controller.settings.state_timeout

    def let_go(self) -> None:
        """The effort controller repeats the last command for ever, so make that one bear only the robot's weight."""
        if self.started:
            self.commands.publish(self._controller.safe_effort())

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def _on_state(self, message: JointState) -> None:
        self._clock_at_state = self._now()
        if self.states.update(message, self._clock_at_state) and not self._due:
            # Through the executor's queue: of states that have piled up, only the last is answered.
            self._due = True
            self._node.executor.create_task(self._answer)

    def _answer(self) -> None:
        self._due = False
        states = self.states
        effort = self._controller.step(states.time, states.position, states.velocity, self._now())
        self.started = self.started or self._controller.status.mode is not Mode.WAITING
        if self.started:
            self.commands.publish(effort)

    def _silence(self) -> float:
        """Seconds since the last state, as the robot lives them."""
        # A state can overtake the /clock message of its own time, or the very first one.
        now, stamp = self._now(), self.states.time
        agrees = min(abs(self._clock_at_state - stamp), abs(now - stamp)) < CLOCK_MISMATCH
        if agrees and self._node.get_parameter("use_sim_time").value:
            return now - max(self._clock_at_state, stamp)
        return time.monotonic() - self.states.arrival

    def _watch(self) -> None:
        self.states.timeout = self._controller.settings.state_timeout
        if self.started and self.silent and not self.paused:
            self.commands.publish(self._controller.safe_effort(self.states.time + self._silence()))
