"""The robot's state from JointState messages that come in any order, with other joints, or in parts."""

import math
import time
from collections.abc import Sequence

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from prioc_ros.arrays import Array, Indices
from prioc_ros.robot.base import FLOATING_JOINTS
from prioc_ros.ros.trajectory_messages import seconds

# Best effort hears both kinds of publisher. The depth is for states that come in parts.
STATE_QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_MAX_LAYOUTS = 64


class JointStates:
    """The newest values of the joints ``names``. A value that is unknown, or older than ``timeout``, is NaN.

    The coordinates of a floating base come at their own pace, through `set_base`. No round waits for them.
    """

    def __init__(self, names: Sequence[str], timeout: float) -> None:
        self.names = tuple(names)
        self.timeout = timeout
        self.time = -math.inf
        """The newest stamp."""
        self.arrival = -math.inf
        """The monotonic clock when the last message came."""
        self.unstamped = 0
        """The number of messages in a row that had no stamp."""
        self._values = np.full((2, len(names)), np.nan)
        self._stamps = np.full(len(names), -math.inf)
        self._fresh = np.zeros(len(names), dtype=bool)
        self.base_names = FLOATING_JOINTS if self.names[: len(FLOATING_JOINTS)] == FLOATING_JOINTS else ()
        self._first = len(self.base_names)
        self._layouts: dict[tuple[str, ...], tuple[Indices, Indices]] = {}
        self._messages: dict[tuple[str, ...], JointState] = {}

    def update(self, message: JointState, now: float) -> bool:
        """Take in a message, and say whether it ends a round: every joint has come since the last, or one twice."""
        theirs, ours = self._layout(message)
        if not len(ours):
            return False
        stamp = seconds(message.header.stamp)
        # A simulation's first state is stamped 0 and means it.
        self.unstamped = 0 if stamp else self.unstamped + 1
        if self.unstamped > 1:
            stamp = now
        if stamp < self.time - self.timeout and stamp < self._stamps[ours].min() - self.timeout:
            self.time, self._stamps[:] = stamp, -math.inf
        elif stamp < self._stamps[ours].min():
            return False
        for row, values in zip(self._values, (message.position, message.velocity), strict=True):
            row[ours] = np.asarray(values)[theirs] if len(values) == len(message.name) else np.nan
        self._stamps[ours] = stamp
        self.time, self.arrival = max(self.time, stamp), time.monotonic()
        repeated = self._fresh[ours].any()
        self._fresh[ours] = True
        if not (repeated or self._fresh[self._first :].all()):
            return False
        self._fresh[:] = False
        return True

    def set_base(self, stamp: float, position: Array, velocity: Array) -> None:
        """A stamp that is far ahead of the joints' is another clock's."""
        if not -math.inf < self.time < stamp - self.timeout:
            self._values[:, : self._first], self._stamps[: self._first] = (position, velocity), stamp

    @property
    def position(self) -> Array:
        return np.where(self._stamps >= self.time - self.timeout, self._values[0], np.nan)

    @property
    def velocity(self) -> Array:
        return self._values[1].copy()

    @property
    def missing(self) -> list[str]:
        """The joints with no usable position."""
        return [name for name, value in zip(self.names, self.position, strict=True) if not math.isfinite(value)]

    def position_of(self, name: str) -> float:
        """The last position of any joint that was reported, one of ``names`` or not; NaN if there is none."""
        for names, message in reversed(self._messages.items()):
            if name in names and len(message.position) == len(names):
                return float(message.position[names.index(name)])
        return math.nan

    def _layout(self, message: JointState) -> tuple[Indices, Indices]:
        names = tuple(message.name)
        if names not in self._layouts:
            if len(self._layouts) >= _MAX_LAYOUTS:
                self._layouts.clear()
                self._messages.clear()
            pairs = [(place, self.names.index(name)) for place, name in enumerate(names) if name in self.names]
            theirs, ours = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
            self._layouts[names] = theirs, ours
        # The newest message goes last.
        self._messages.pop(names, None)
        self._messages[names] = message
        return self._layouts[names]
