"""From joint states to effort commands, with the watchdog for when the states stop."""

import math
import time
from collections.abc import Sequence
from itertools import islice
from typing import Protocol

from rclpy.node import Node
from sensor_msgs.msg import JointState

from prioc_ros.arrays import Array
from prioc_ros.control import Controller, Mode
from prioc_ros.control.controller import CLOCK_MISMATCH
from prioc_ros.ros.command_topic import CommandTopic
from prioc_ros.ros.joint_states import STATE_QOS, JointStates
from prioc_ros.ros.node_clock import NodeClock
from prioc_ros.ros.odometry import OdometryTopic
from prioc_ros.ros.polling import take
from prioc_ros.ros.waiting import wall_timer

# States are too rare for efforts if no two have come closer than this many periods, or than this many seconds.
_RAREST_PERIODS, _RAREST_TIME = 5.5, 0.021
_GAPS_TO_JUDGE = 2
ODOMETRY_SPACING = 0.0039
"""Seconds between the odometry that is used. Each costs as much as many steps, and the legs bridge the gaps."""


class Loop(Protocol):
    """What steps the controller, as those see it who give it trajectories."""

    @property
    def states(self) -> JointStates: ...

    @property
    def started(self) -> bool:
        """Whether a usable state has come."""

    @property
    def silent(self) -> bool: ...

    @property
    def paused(self) -> bool:
        """Whether the states have stopped only because simulated time has."""

    @property
    def fault(self) -> str:
        """Why no command reaches the robot, if so."""

    def let_go(self) -> None:
        """Leave the robot as safe as it can be without this process."""


class ControlLoop:
    """Publishes one command for each state."""

    def __init__(self, node: Node, controller: Controller, joints: Sequence[str]) -> None:
        self._node = node
        self._controller = controller
        self._commands = CommandTopic(node, controller.robot, joints)
        self.states = JointStates(controller.robot.joint_names, controller.settings.state_timeout)
        self.started = False
        """Until then there is no command: zeros would drop the arms."""
        self._gaps, self._shortest_gap = 0, math.inf
        self._now = NodeClock(node).now
        self._clock_at_state = math.nan
        self._subscription = node.create_subscription(JointState, "joint_states", self._on_state, STATE_QOS)
        self._topic = self._subscription.topic_name
        self._last_round = math.nan
        if controller.robot.floats:
            OdometryTopic(node, controller.robot, self._on_odometry, ODOMETRY_SPACING)
        # It listens from now on, so that the first state finds the time.
        self._now()
        wall_timer(node, 0.01, self._watch)

    @property
    def silent(self) -> bool:
        return time.monotonic() - self.states.arrival > self._controller.settings.state_timeout

    @property
    def paused(self) -> bool:
        return self.silent and self._silence() <= self._controller.settings.state_timeout

    @property
    def fault(self) -> str:
        period = self._controller.settings.period
        longest = min(_RAREST_PERIODS * period, _RAREST_TIME)
        if self._gaps < _GAPS_TO_JUDGE or self._shortest_gap <= longest:
            return self._commands.fault
        cause = f"{self._topic} comes at {1 / self._shortest_gap:.3g} Hz, which is too slow to command efforts"
        return f"{cause}: the period of {period:g} s needs {1 / longest:.0f} Hz. Use the driver's topic of every state"

    def let_go(self) -> None:
        """The effort controller repeats the last command for ever, so make that one bear only the robot's weight."""
        if self.started:
            self._publish(self._controller.safe_effort())

    def _on_state(self, message: JointState) -> None:
        """Of states that have piled up, only the last is answered."""
        self._clock_at_state = self._now()
        waiting = islice(iter(lambda: take(self._subscription), None), STATE_QOS.depth)
        if sum([self._takes_in(one) for one in (message, *waiting)]):
            self._answer()

    def _takes_in(self, message: JointState) -> bool:
        """Whether it ends a round."""
        if not self.states.update(message, self._clock_at_state):
            return False
        gap, self._last_round = self.states.time - self._last_round, self.states.time
        # A state that is sent again, as in lock step, says nothing of the rate.
        if gap > 0:
            self._gaps, self._shortest_gap = self._gaps + 1, min(self._shortest_gap, gap)
        return True

    def _on_odometry(self, stamp: float, position: Array, velocity: Array) -> None:
        self._controller.set_odometry(stamp, position, velocity)
        self.states.set_base(stamp, position, velocity)

    def _answer(self) -> None:
        states = self.states
        # The base's last odometry is older than this state, and the controller has it with its own stamp.
        (position := states.position)[: self._controller.robot.real_joints.start] = math.nan
        effort = self._controller.step(states.time, position, states.velocity, self._now())
        self.started = self.started or self._controller.status.mode is not Mode.WAITING
        if self.started:
            self._publish(effort)

    def _publish(self, effort: Array) -> None:
        if not self.fault:
            self._commands.publish(effort)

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
        # If this process was held up, states may be waiting behind the timer.
        if self.silent and (waiting := take(self._subscription)):
            self._on_state(waiting)
        if self.started and self.silent and not self.paused:
            self._publish(self._controller.safe_effort(self.states.time + self._silence()))
