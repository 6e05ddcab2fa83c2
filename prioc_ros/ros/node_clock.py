"""A node's time, without the callback that rclpy runs for every tick of /clock."""

import time
from typing import Any

from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from prioc_ros.ros.polling import Polls, take
from prioc_ros.ros.trajectory_messages import seconds

# Seconds by which rclpy's own clock may lag. It only stamps reports, and ages the results of actions.
_LAG = 0.02


class NodeClock:
    """With ``use_sim_time``, it listens to /clock from the first call of `now` on."""

    def __init__(self, node: Node) -> None:
        self._node, self._clock = node, node.get_clock()
        self._ticks: Any = None
        self._time = self._shared = 0.0
        for subscription in [one for one in node.subscriptions if one.msg_type is Clock]:
            node.destroy_subscription(subscription)

    def now(self) -> float:
        if not self._clock.ros_time_is_active:
            return time.time()
        self._ticks = self._ticks or Polls(self._node).subscribe(Clock, "/clock")
        if tick := take(self._ticks):
            self.follow(seconds(tick.clock))
        return self._time

    def follow(self, stamp: float) -> None:
        """Take a stamp for the simulated time. A node that gets stamped states needs no /clock."""
        self._time = stamp
        if abs(stamp - self._shared) >= _LAG and stamp >= 0 and self._clock.ros_time_is_active:
            self._shared = stamp
            self._clock.set_ros_time_override(Time(seconds=stamp, clock_type=self._clock.clock_type))
