"""One controller that takes FollowJointTrajectory goals, and its part of the running motion."""

import time
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.callback_groups import ReentrantCallbackGroup

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.ros.execution import ANSWER_TIME
from prioc_ros.ros.progress import Progress
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.splicing import Playback, from_time
from prioc_ros.ros.trajectory_messages import seconds, stamp_at, trajectory_message, with_joints
from prioc_ros.ros.waiting import Waiter

# A goal is taken to be this many seconds on its way at most.
_LONGEST_WAY = 0.01
# Seconds of the robot's time between two looks at the joint states, for a controller that gives no feedback.
_LOOK_PERIOD = 0.1


class TrajectoryController:
    def __init__(self, waiter: Waiter, name: str, robot: RobotWatch) -> None:
        self.name, self._waiter, self._robot = name, waiter, robot
        node, group = waiter.node, ReentrantCallbackGroup()
        self._action = ActionClient(
            node, FollowJointTrajectory, f"{name}/follow_joint_trajectory", callback_group=group
        )
        self._parameters = node.create_client(GetParameters, f"{name}/get_parameters", callback_group=group)
        self.joints: list[str] = []
        self.passes_through = False
        """Whether it hands whole trajectories to the robot, and so takes no new one while one runs."""
        self.progress = Progress()
        self.playback: Playback
        """The motion of all of the robot's joints that its last goal was made from."""
        self._part: Playback | None = None
        self._answers: list[Any] = []
        self._result: Any = None
        self._way, self._looked = 0.0, 0.0

    async def connect(self) -> None:
        if not await self._waiter.until(self._action.server_is_ready, ANSWER_TIME):
            raise NoSafeMotionError(f"{self.name}/follow_joint_trajectory is not there. Is that controller running?")
        if self.joints:
            return
        if (joints := await self._parameter("joints")) is None:
            raise NoSafeMotionError(f"{self.name} does not tell its parameter joints")
        # Universal Robots' controllers have the first. Of those, all but the passthrough one have the second too.
        if await self._parameter("speed_scaling_interface_name"):
            self.passes_through = not await self._parameter("command_interfaces")
        self.joints = list(joints.string_array_value)

    def send(self, playback: Playback, from_rest: bool) -> None:
        """``playback`` is on the clock of its progress, which is set to the robot's if it starts ``from_rest``.

        A new goal's time runs at full speed until it arrives, or not at all if it is stamped 0. Whichever is nearer to
        the driver's pace is used, so that the time on the way matters least.
        """
        resting = {joint: self._robot.states.position_of(joint) for joint in self.joints}
        part = Playback(with_joints(playback.trajectory, self.joints, resting), playback.start)
        is_stamped = from_rest or self.progress.pace >= 0.5
        if not is_stamped:
            part = from_time(part, self.progress.at(self._robot.now + self._way))
        # Only a controller that commands efforts accepts a trajectory that has them.
        goal = FollowJointTrajectory.Goal(trajectory=trajectory_message(part.trajectory, efforts=False))
        arrival = self._robot.now + self._way
        reading = arrival if from_rest else self.progress.at(arrival) if is_stamped else part.start
        if is_stamped:
            goal.trajectory.header.stamp = stamp_at(max(part.start + (arrival - reading), 0.0))
        self.progress.begin(arrival, reading)
        self.playback, self._part, self._result = playback, part, None
        self._answers.append(self._action.send_goal_async(goal, partial(self._on_feedback, part)))
        self._answers[-1].add_done_callback(partial(self._on_answer, time.monotonic()))

    @property
    def has_accepted(self) -> bool:
        return _accepted(self._answers[-1])

    @property
    def has_rejected(self) -> bool:
        return self._answers[-1].done() and not self.has_accepted

    @property
    def has_ended(self) -> bool:
        return self._result is not None and self._result.done()

    @property
    def moves(self) -> bool:
        return self._part is not None and bool(np.ptp(self._part.trajectory.positions, axis=0).any())

    def await_result(self) -> None:
        """The goal that it has accepted replaces all earlier ones."""
        self._answers = self._answers[-1:]
        self._result = self._answers[0].result().get_result_async()

    def failure(self) -> str:
        if not self.has_ended:
            return "" if self._action.server_is_ready() else f"{self.name} is gone"
        answer = self._result.result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            return ""
        return f"{self.name} gave up: {answer.result.error_string or 'its goal was cancelled'}"

    def cancel(self) -> None:
        answers, self._answers, self._part = self._answers, [], None
        for answer in [] if self.has_ended else answers:
            answer.add_done_callback(lambda done: done.result().cancel_goal_async() if _accepted(done) else None)

    def look(self) -> None:
        """The passthrough controller gives no feedback, so its progress is read off the joints."""
        states, part = self._robot.states, self._part
        if self.passes_through and part is not None and abs(states.time - self._looked) >= _LOOK_PERIOD:
            self._looked, posture = states.time, np.array([states.position_of(joint) for joint in self.joints])
            if np.isfinite(posture).all():
                self.progress.report(states.time, part.trajectory, part.start, posture, None)

    def _on_answer(self, sent: float, _: Any) -> None:
        self._way = min(self._robot.clock_rate * (time.monotonic() - sent) / 2, _LONGEST_WAY)

    def _on_feedback(self, part: Playback, message: Any) -> None:
        if part is not self._part:
            return
        feedback = message.feedback
        desired = dict(zip(feedback.joint_names or self.joints, feedback.desired.positions, strict=False))
        posture = np.array([desired.get(joint, np.nan) for joint in self.joints])
        is_known, reached = np.isfinite(posture).all(), seconds(feedback.desired.time_from_start)
        if is_known or reached or self.progress.has_reports:
            now = seconds(feedback.header.stamp) or self._robot.now
            self.progress.report(now, part.trajectory, part.start, posture if is_known else None, reached)

    async def _parameter(self, name: str) -> Any:
        """One at a time, since rclcpp answers with none if one is not declared."""
        if await self._waiter.until(self._parameters.service_is_ready, ANSWER_TIME):
            answer = self._parameters.call_async(GetParameters.Request(names=[name]))
            if await self._waiter.until(answer.done, ANSWER_TIME):
                return next((value for value in answer.result().values if value.type), None)
        return None


def _accepted(answer: Any) -> bool:
    return bool(answer.done() and answer.result().accepted)
