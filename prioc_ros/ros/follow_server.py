"""The controller as a FollowJointTrajectory server, which is what MoveIt and most scripts talk to."""

import math
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectoryPoint

from prioc_ros.arrays import Array
from prioc_ros.control import Controller
from prioc_ros.control.joints import JointSpace
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import State
from prioc_ros.ros.control_loop import Loop
from prioc_ros.ros.execution import Outcome
from prioc_ros.ros.jobs import Job, Jobs
from prioc_ros.ros.trajectory_messages import seconds, stamp_at
from prioc_ros.ros.waiting import Waiter

Result = FollowJointTrajectory.Result
REFUSALS = {"joint_names": Result.INVALID_JOINTS, "header.stamp": Result.OLD_HEADER_TIMESTAMP}
# Seconds to settle within the goal's tolerances, if it states none.
_SETTLING_TIME = 2.0


class FollowServer:
    def __init__(self, node: Node, controller: Controller, loop: Loop, jobs: Jobs) -> None:
        self._controller, self._loop, self._jobs = controller, loop, jobs
        self._joints = JointSpace(controller.robot)
        self._waiter = Waiter(node, 0.05)
        self._server = serve_goals(node, self._execute)

    async def _execute(self, handle: Any) -> Any:
        goal = handle.request
        try:
            on_path, at_goal = (
                self._tolerances(getattr(goal, key), key) for key in ("path_tolerance", "goal_tolerance")
            )
        except InputError as error:
            return abort(handle, Result.INVALID_JOINTS, str(error))
        job = self._jobs.start(goal.trajectory)
        if job.trajectory is None:
            return abort(handle, REFUSALS.get(job.refused_key, Result.INVALID_GOAL), job.message)
        await self._supervise(handle, job, on_path)
        if handle.is_cancel_requested:
            handle.canceled()
            return Result(error_string=job.message)
        if job.outcome != Outcome.SUCCEEDED:
            code = Result.PATH_TOLERANCE_VIOLATED if job.outcome == Outcome.ABORTED else Result.INVALID_GOAL
            return abort(handle, code, job.message)
        deadline = job.start_time + job.trajectory.duration + (seconds(goal.goal_time_tolerance) or _SETTLING_TIME)
        # Not the controller's reference, which moves to the robot if the controller gives the goal up.
        end = job.trajectory.sample(math.inf)
        while excess := self._excess(end, at_goal):
            if self._loop.states.time > deadline or (self._loop.silent and not self._loop.paused):
                return abort(handle, Result.GOAL_TOLERANCE_VIOLATED, excess)
            if handle.is_cancel_requested:
                handle.canceled()
                return Result()
            await self._waiter.tick()
        handle.succeed()
        return Result(error_code=Result.SUCCESSFUL)

    async def _supervise(self, handle: Any, job: Job, tolerances: Array) -> None:
        while job.outcome == Outcome.RUNNING:
            if handle.is_cancel_requested and not job.stopping:
                self._jobs.stop()
            elif excess := self._excess(self._reference(), tolerances):
                self._jobs.abort(excess)
            handle.publish_feedback(self._feedback())
            await self._waiter.tick()

    def _tolerances(self, entries: Sequence[Any], key: str) -> Array:
        """(2, joints): for position and speed. Zero and -1 both mean none."""
        bounds = np.zeros((2, self._controller.robot.size))
        for entry in entries:
            with under_key(key):
                bounds[:, self._controller.robot.joint_index(entry.name)] = entry.position, entry.velocity
        return np.where(bounds > 0, bounds, np.inf)

    def _reference(self) -> State | None:
        return self._controller.reference(self._loop.states.time)

    def _compare(self, reference: State | None) -> tuple[Array, Array, Array]:
        """The desired, the actual and their difference, each as positions and speeds."""
        states = self._loop.states
        actual = np.array([states.position, states.velocity])
        desired = actual if reference is None else np.array(reference[:2])
        return desired, actual, np.array([self._joints.difference(desired[0], actual[0]), desired[1] - actual[1]])

    def _excess(self, reference: State | None, tolerances: Array) -> str:
        error = np.abs(self._compare(reference)[2])
        for row, joint in np.argwhere(error > tolerances):
            cause = f"the {('position', 'speed')[row]} of {self._loop.states.names[joint]} is off"
            return f"{cause} by {error[row, joint]:.3g}, and its tolerance is {tolerances[row, joint]:g}"
        return ""

    def _feedback(self) -> Any:
        feedback = FollowJointTrajectory.Feedback(joint_names=list(self._loop.states.names))
        feedback.header.stamp = stamp_at(self._loop.states.time)
        feedback.desired, feedback.actual, feedback.error = (
            JointTrajectoryPoint(positions=position.tolist(), velocities=speed.tolist())
            for position, speed in self._compare(self._reference())
        )
        return feedback


def serve_goals(node: Node, execute: Callable[[Any], Awaitable[Any]]) -> ActionServer:
    return ActionServer(
        node,
        FollowJointTrajectory,
        "~/follow_joint_trajectory",
        execute,
        cancel_callback=lambda _: CancelResponse.ACCEPT,
        callback_group=ReentrantCallbackGroup(),
    )


def abort(handle: Any, code: int, cause: str) -> Any:
    handle.abort()
    return Result(error_code=code, error_string=cause)
