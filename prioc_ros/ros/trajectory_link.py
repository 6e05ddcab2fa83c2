"""Sending plans to one or several joint_trajectory_controllers, for robots that take positions."""

import math
from collections.abc import Sequence
from typing import Any

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from prioc_ros.control import ControlSettings
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.motions import Playback
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.ros.execution import ANSWER_TIME, REPLACED_BY_NEWER, STOPPED_ON_REQUEST, Execution, Outcome
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.site import Site
from prioc_ros.ros.splicing import braked, spliced
from prioc_ros.ros.trajectory_messages import trajectory_message, with_joints
from prioc_ros.ros.waiting import Waiter, wall_timer

_STOP_LEAD = 0.05


class TrajectoryLink:
    """A `Link` to the controllers ``names``. Each gets its own joints, all get one stamp, and if one fails all stop."""

    def __init__(self, node: Node, waiter: Waiter, names: Sequence[str], site: Site, states: JointStates) -> None:
        self._waiter, self._site, self._states = waiter, site, states
        group = ReentrantCallbackGroup()
        self._actions = {
            name: ActionClient(node, FollowJointTrajectory, f"{name}/follow_joint_trajectory", callback_group=group)
            for name in names
        }
        self._parameters = {
            name: node.create_client(GetParameters, f"{name}/get_parameters", callback_group=group) for name in names
        }
        self._joints: dict[str, list[str]] = {}
        self._running: tuple[Execution, Playback] | None = None
        self._goals: list[Any] = []
        self._results: dict[str, Any] = {}
        wall_timer(node, 0.01, self._review)

    async def connect(self) -> None:
        for name, action in self._actions.items():
            if not await self._waiter.until(action.server_is_ready, ANSWER_TIME):
                raise NoSafeMotionError(f"{name}/follow_joint_trajectory is not there. Is that controller running?")
            if name not in self._joints:
                self._joints[name] = await self._ask_joints(name)
        driven = [joint for joints in self._joints.values() for joint in joints]
        for joint in self._site.robot.joint_names:
            if driven.count(joint) != 1:
                self._joints.clear()
                cause = f"{driven.count(joint)} of the trajectory_controllers drive {joint}, and one must"
                raise NoSafeMotionError(f"{cause}. Change that list, or lock the joint under robot.locked")
        for joint in driven:
            if not math.isfinite(self._states.position_of(joint)):
                raise NoSafeMotionError(f"a trajectory controller drives {joint}, which is not in the joint states")

    async def send(self, execution: Execution, stack: Any) -> None:
        if fault := self._check_start(execution):
            execution.end(Outcome.REFUSED, fault)
            return
        playback = Playback(execution.trajectory, execution.start_time)
        previous = self._running
        if previous is not None:
            playback = spliced(previous[1], playback, self._states.time)
        await self._command(execution, playback, Outcome.REFUSED)
        if previous is not None:
            replaced = execution.outcome == Outcome.RUNNING
            previous[0].end(
                *((Outcome.REPLACED, REPLACED_BY_NEWER) if replaced else (Outcome.ABORTED, execution.message))
            )

    async def stop(self) -> None:
        """A cancelled goal would freeze the robot at full speed, so a stop is a trajectory too."""
        if self._running is not None:
            execution, playback = self._running
            stop = braked(playback, self._states.time, _STOP_LEAD, self._site.limits)
            await self._command(execution, stop, Outcome.ABORTED)

    def _check_start(self, execution: Execution) -> str:
        """These controllers would leap to any start. It must be near the robot, or near the motion that it joins."""
        places = [self._states.position]
        if self._running is not None:
            places.append(self._running[1].sample(execution.start_time).position)
        joints, start = JointSpace(self._site.robot), execution.trajectory.positions[0]
        faults = [joints.check_start(start, place, ControlSettings.start_tolerance) for place in places]
        return faults[-1] if all(faults) else ""

    async def _ask_joints(self, name: str) -> list[str]:
        client = self._parameters[name]
        if await self._waiter.until(client.service_is_ready, ANSWER_TIME):
            answer = client.call_async(GetParameters.Request(names=["joints"]))
            if await self._waiter.until(answer.done, ANSWER_TIME) and answer.result().values:
                return list(answer.result().values[0].string_array_value)
        raise NoSafeMotionError(f"{name} does not tell its parameter joints")

    async def _command(self, execution: Execution, playback: Playback, failure: str) -> None:
        self._running = None
        answers = {}
        for name, joints in self._joints.items():
            part = with_joints(
                playback.trajectory, joints, {joint: self._states.position_of(joint) for joint in joints}
            )
            # Only a controller that commands efforts accepts a trajectory that has them.
            goal = FollowJointTrajectory.Goal(trajectory=trajectory_message(part, playback.start, efforts=False))
            answers[name] = self._actions[name].send_goal_async(goal)
        # One refusal settles it: the others must not move while a slow one is waited for.
        await self._waiter.until(
            lambda: all(map(_accepted, answers.values())) or any(map(_rejected, answers.values())), ANSWER_TIME
        )
        self._goals += answers.values()
        if all(map(_accepted, answers.values())):
            self._goals = list(answers.values())
            self._results = {name: answer.result().get_result_async() for name, answer in answers.items()}
            self._running, execution.outcome = (execution, playback), Outcome.RUNNING
            return
        self._cancel()
        causes = [f"{name} rejected the trajectory; its log says why" for name in answers if _rejected(answers[name])]
        causes += [f"{name} did not answer" for name in answers if not answers[name].done()]
        execution.end(failure, causes[0])

    def _review(self) -> None:
        if self._running is None:
            return
        execution = self._running[0]
        if cause := next(filter(None, map(self._failure, self._results)), ""):
            execution.end(Outcome.ABORTED, cause)
        elif all(result.done() for result in self._results.values()):
            self._goals = []
            execution.end(*((Outcome.CANCELLED, STOPPED_ON_REQUEST) if execution.stopping else (Outcome.SUCCEEDED, "")))
        if execution.over:
            self._running = None
            self._cancel()

    def _failure(self, name: str) -> str:
        if not self._results[name].done():
            return "" if self._actions[name].server_is_ready() else f"{name} is gone"
        answer = self._results[name].result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            return ""
        return f"{name} gave up: {answer.result.error_string or 'its goal was cancelled'}"

    def _cancel(self) -> None:
        goals, self._goals = self._goals, []
        for answer in goals:
            answer.add_done_callback(lambda done: done.result().cancel_goal_async() if _accepted(done) else None)


def _accepted(answer: Any) -> bool:
    return bool(answer.done() and answer.result().accepted)


def _rejected(answer: Any) -> bool:
    return bool(answer.done() and not answer.result().accepted)
