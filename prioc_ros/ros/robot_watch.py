"""What the planner can tell of the robot from its joint states."""

import math
import time
from bisect import bisect
from collections import deque

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from prioc_ros.arrays import Array
from prioc_ros.control.joints import JointSpace
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.problem import State
from prioc_ros.problem.rolling import without_slip
from prioc_ros.robot import Robot
from prioc_ros.ros.execution import Execution
from prioc_ros.ros.joint_states import STATE_QOS, JointStates
from prioc_ros.ros.node_clock import NodeClock
from prioc_ros.ros.odometry import TOPIC, OdometryTopic
from prioc_ros.ros.waiting import Waiter

_STATE_TIMEOUT = 1.0
_PATIENCE = 3.0
# Seconds over which a speed that is not reported is averaged: over one period, an encoder's last bit would be motion.
_SPEED_SPAN = 0.1
_ASTRAY = 0.02
_ODOMETRY_SPACING = 0.02
# Seconds for which the robot's time is taken to go on with no joint state, and the states that its rate is taken from.
_LONGEST_PERIOD, _RATE_STATES = 0.05, 30
# Postures are remembered for some seconds, since a sensor's data come late.
_REMEMBERED, _SPACING = 2000, 0.005


class RobotWatch:
    def __init__(self, node: Node, waiter: Waiter, robot: Robot) -> None:
        self._node, self._waiter, self._joints = node, waiter, JointSpace(robot)
        self.states = JointStates(robot.joint_names, _STATE_TIMEOUT)
        self._is_differential = robot.is_differential
        self._clock = NodeClock(node)
        self._mean_velocity: Array = np.zeros(robot.size)
        self._mark = -math.inf, self.states.position
        self._past: deque[tuple[float, Array]] = deque(maxlen=_REMEMBERED)
        self._arrivals = deque([(math.inf, 0.0)], maxlen=_RATE_STATES)
        node.create_subscription(JointState, "joint_states", self._on_state, STATE_QOS)
        if robot.floats:
            OdometryTopic(node, robot, self.states.set_base, _ODOMETRY_SPACING)

    def is_measured(self) -> bool:
        return time.monotonic() - self.states.arrival < self.states.timeout and not self.states.missing

    def is_at_rest(self) -> bool:
        return not (self._speeds() > self._node.get_parameter("rest_speed").value).any()

    @property
    def now(self) -> float:
        """The robot's time, which has gone on since the last joint state."""
        return self.states.time + self.clock_rate * min(time.monotonic() - self.states.arrival, _LONGEST_PERIOD)

    @property
    def clock_rate(self) -> float:
        """The robot's seconds in one of the wall's, of late."""
        (before, first), (after, last) = self._arrivals[0], self._arrivals[-1]
        return max(last - first, 0.0) / (after - before) if after > before else 0.0

    def has_abandoned(self, execution: Execution, now: float) -> bool:
        """Whether it stands still away from a motion that has begun. A restarted controller never reports its end."""
        return now >= execution.start_time and self.is_at_rest() and self.distance_from(execution, now) > _ASTRAY

    def distance_from(self, execution: Execution, now: float) -> float:
        """That of the joint which is furthest from where the motion has it at the time ``now`` of its link."""
        difference = self._joints.difference(execution.sample(now).position, self.states.position)
        return float(np.nan_to_num(np.abs(difference)).max())

    def state(self, moving: bool = False) -> State:
        """The measured posture: at rest, or with the reported speeds if it is ``moving``."""
        rest = np.zeros(len(self.states.names))
        velocity = np.nan_to_num(self.states.velocity, posinf=0.0, neginf=0.0) if moving else rest
        state = State(self.states.position, velocity, rest)
        return without_slip(state) if self._is_differential else state

    def posture_at(self, stamp: float = 0.0) -> Array | None:
        """As measured then, or last if the stamp is 0 or later. None if that is not known."""
        if not stamp or stamp >= self.states.time:
            return None if self.states.missing else self.states.position
        past = [*self._past, (self.states.time, self.states.position)]
        if not (index := bisect(past, stamp, key=lambda entry: entry[0])):
            return None
        (first, before), (last, after) = past[index - 1 : index + 1]
        posture = before + (stamp - first) / (last - first) * self._joints.difference(after, before)
        return posture if np.isfinite(posture).all() else None

    async def await_states(self) -> None:
        if await self._waiter.until(self.is_measured, _PATIENCE):
            return
        if self.states.base_names and tuple(self.states.missing) == self.states.base_names:
            raise NoSafeMotionError(
                f"{TOPIC} has given no usable pose of the base, with a stamp like the joint states'"
            )
        if missing := self.states.missing:
            raise NoSafeMotionError(f"joint_states has given no usable position of {', '.join(missing)}")
        silence = time.monotonic() - self.states.arrival
        raise NoSafeMotionError(f"joint_states has been silent for {silence:.1f} s. Is the simulation paused?")

    async def await_rest(self) -> None:
        if not await self._waiter.until(self.is_at_rest, _PATIENCE):
            speeds = self._speeds()
            joint = int(np.nanargmax(speeds))
            cause = f"the robot is moving, and not by this planner: {self.states.names[joint]} has a speed"
            raise NoSafeMotionError(f"{cause} of {speeds[joint]:.3g}. Stop it, or raise rest_speed")

    def _speeds(self) -> Array:
        reported = self.states.velocity
        return np.abs(np.where(np.isnan(reported), self._mean_velocity, reported))

    def _on_state(self, message: JointState) -> None:
        states, (since, before) = self.states, self._mark
        if not states.update(message, self._clock.now() if states.unstamped else 0.0):
            return
        self._clock.follow(states.time)
        self._arrivals.append((states.arrival, states.time))
        if self._past and states.time < self._past[-1][0]:
            self._past.clear()
        if not self._past or states.time >= self._past[-1][0] + _SPACING:
            self._past.append((states.time, states.position))
        if abs(states.time - since) >= _SPEED_SPAN:
            self._mark = states.time, states.position
            self._mean_velocity = self._joints.difference(states.position, before) / (states.time - since)
