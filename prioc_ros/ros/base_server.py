"""prioc_base as a FollowJointTrajectory server, so that the planner can use it as one of its trajectory controllers."""

from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from rclpy.node import Node

from prioc_ros.errors import InputError
from prioc_ros.robot.base import WHEELED_JOINTS
from prioc_ros.ros.base_follower import BaseFollower, Drive
from prioc_ros.ros.follow_server import REFUSALS, Result, abort, serve_goals
from prioc_ros.ros.trajectory_messages import point_tables, seconds, stamp_at
from prioc_ros.ros.waiting import Waiter


class BaseServer:
    def __init__(self, node: Node, follower: BaseFollower, clock: Callable[[], float]) -> None:
        self._follower, self._clock, self._waiter = follower, clock, Waiter(node, 0.02)
        self._server = serve_goals(node, self._execute)

    async def _execute(self, handle: Any) -> Any:
        goal, now = handle.request, self._clock()
        try:
            if goal.path_tolerance or goal.goal_tolerance:
                raise InputError(
                    "a goal has no tolerances of its own here. Set the parameters max_error and max_yaw_error"
                )
            start = seconds(goal.trajectory.header.stamp) or now
            drive = self._follower.follow(goal.trajectory.joint_names, point_tables(goal.trajectory), start, now)
        except InputError as error:
            return abort(handle, REFUSALS.get(error.key, Result.INVALID_GOAL), str(error))
        # A fault is told while the base still brakes, so that the arm stops too.
        while not (drive.is_over or drive.fault):
            if handle.is_cancel_requested:
                self._follower.stop(self._clock(), "its goal was cancelled")
                await self._waiter.until(lambda: drive.is_over)
                handle.canceled()
                return Result()
            handle.publish_feedback(self._feedback(drive))
            await self._waiter.tick()
        if drive.fault:
            return abort(handle, Result.PATH_TOLERANCE_VIOLATED, drive.fault)
        handle.succeed()
        return Result(error_code=Result.SUCCESSFUL)

    def _feedback(self, drive: Drive) -> Any:
        feedback, now = FollowJointTrajectory.Feedback(joint_names=WHEELED_JOINTS), self._clock()
        feedback.header.stamp, feedback.desired.time_from_start = stamp_at(now), stamp_at(now - drive.start, Duration)
        feedback.desired.positions = self._follower.reference(now).position.tolist()
        feedback.actual.positions = self._follower.pose.tolist()
        return feedback
