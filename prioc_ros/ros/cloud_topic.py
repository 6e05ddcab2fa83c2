"""A topic of point clouds, whose newest one is an obstacle."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, NoSafeMotionError, in_file
from prioc_ros.problem import Obstacle, Points
from prioc_ros.robot import Robot
from prioc_ros.robot.solids import link_solids
from prioc_ros.ros.cloud_messages import cloud_points
from prioc_ros.ros.frames import Frames, position_and_rpy
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.trajectory_messages import seconds
from prioc_ros.ros.waiting import Waiter, wall_timer

# Seconds of wall time for which a request waits for a cloud that can be used.
_PATIENCE = 3.0


@dataclass(eq=False)
class _Sighting:
    message: PointCloud2
    arrival: float
    posture: Array | None = None
    """The robot's when the cloud was taken."""
    placement: Any = None
    """The sensor's then, in the link that the robot stands on."""


class CloudTopic:
    def __init__(self, waiter: Waiter, topic: str, robot: Robot, watch: RobotWatch, frames: Frames) -> None:
        self._node, self._waiter, self._robot, self._watch, self._frames = waiter.node, waiter, robot, watch, frames
        self.name = topic
        self._newest: _Sighting | None = None
        self._last: tuple[object, Points] | None = None
        self._policies = ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE
        try:
            self._subscription = self._subscribe()
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"{topic!r} is no name of a topic", "cloud_topics") from None
        wall_timer(self._node, 0.25, self._match_publishers)

    async def obstacle(self, robot: Robot, held: Sequence[Obstacle]) -> dict[str, Any]:
        """The entry of a problem file, without the points on the ``robot`` and on what it has ``held``."""
        await self._waiter.until(lambda: not self._fault(), _PATIENCE)
        if (fault := self._fault()) or (sighting := self._newest) is None:
            raise NoSafeMotionError(f"{self._subscription.topic_name}: {fault}")
        sizes = self._setting("cloud_radius"), self._setting("cloud_padding")
        key, last = (sighting, robot, tuple(held), sizes), self._last
        if last is None or last[0] != key:
            cloud = self._waiter.start(lambda: self._cloud(sighting, robot, held, *sizes))
            await self._waiter.until(cloud.done)
            last = self._last = key, cloud.result()
        return {"name": self.name, "points": last[1]}

    def _cloud(self, seen: _Sighting, robot: Robot, held: Sequence[Obstacle], radius: float, padding: float) -> Points:
        own = [self._robot.joint_index(name) for name in robot.joint_names]
        posture = None if seen.posture is None else seen.posture[own]
        position, rpy = position_and_rpy(self._frames.placement(robot.mounted_link, robot, posture) @ seen.placement)
        with in_file(self._subscription.topic_name):
            cloud = Points(cloud_points(seen.message), radius, position=position, rpy=rpy)
        if posture is None:
            return cloud
        # The planner drops the points on the robot at the start too, but the robot may have been elsewhere.
        solids = [*link_solids(robot).solids, *(one.solid(robot) for one in held)]
        pieces = [piece for solid in solids for piece in solid.core_pieces]
        whole: Any = Obstacle(self.name, cloud).solid(robot).cloud
        return Points(whole.without_near(robot.tree.core, pieces, posture, np.zeros(3), padding).points, radius)

    def _fault(self) -> str:
        if (newest := self._newest) is None:
            return "no point cloud has come. Start the sensor, or change cloud_topics"
        stamp, timeout = seconds(newest.message.header.stamp), self._setting("cloud_timeout")
        by_stamp = stamp and self._watch.is_measured()
        age = self._watch.states.time - stamp if by_stamp else time.monotonic() - newest.arrival
        if timeout and abs(age) > timeout:
            cause = f"the newest cloud is {abs(age):.1f} s {'older' if age > 0 else 'newer'} than the robot's state"
            return f"{cause}. Check the sensor and its use_sim_time, or raise cloud_timeout"
        try:
            self._locate(newest)
        except InputError as error:
            return str(error)
        return ""

    def _locate(self, seen: _Sighting) -> None:
        header, robot = seen.message.header, self._robot
        if seen.posture is None:
            seen.posture = self._watch.posture_at(seconds(header.stamp))
        if seen.placement is None:
            sensor = self._frames.placement(header.frame_id, robot, seen.posture, seconds(header.stamp))
            seen.placement = np.linalg.inv(self._frames.placement(robot.mounted_link, robot, seen.posture)) @ sensor

    def _on_cloud(self, message: PointCloud2) -> None:
        self._newest = _Sighting(message, time.monotonic())
        # At once, while the robot's posture is remembered. A request tries again, and reports the fault.
        with suppress(InputError):
            self._locate(self._newest)

    def _subscribe(self) -> Any:
        profile = QoSProfile(depth=1, reliability=self._policies[0], durability=self._policies[1])
        return self._node.create_subscription(PointCloud2, self.name, self._on_cloud, profile)

    def _match_publishers(self) -> None:
        """Best effort loses large messages and misses a latched one, but a sensor may offer nothing else."""
        offers = [one.qos_profile for one in self._node.get_publishers_info_by_topic(self._subscription.topic_name)]
        is_reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        is_latched = all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        policies = (
            ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT,
            DurabilityPolicy.TRANSIENT_LOCAL if is_latched else DurabilityPolicy.VOLATILE,
        )
        if offers and policies != self._policies:
            self._policies, before = policies, self._subscription
            self._subscription = self._subscribe()
            self._node.destroy_subscription(before)

    def _setting(self, name: str) -> float:
        return float(self._node.get_parameter(name).value)
