"""The grippers that a job's events wait for."""

import time
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from prioc_ros import validation
from prioc_ros.errors import InputError, NoSafeMotionError, under_key
from prioc_ros.ros.execution import ANSWER_TIME
from prioc_ros.ros.fields import set_fields
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.waiting import Waiter

# Seconds of wall time for a gripper to say what became of a goal that is cancelled.
_CANCEL_TIME = 1.0


class Grip(NamedTuple):
    action: str
    position: float
    max_effort: float
    timeout: float


def grips_of(events: Sequence[Any], usual_timeout: float) -> dict[str, Grip]:
    """By the names of those Event messages that have a gripper."""
    grips = {}
    for index, event in enumerate(events):
        if set_fields(goal := event.gripper):
            with under_key(f"events[{index}].gripper"):
                grips[event.name] = Grip(
                    _action_name(goal.action),
                    validation.number(goal.position, "position"),
                    validation.number(goal.max_effort, "max_effort"),
                    validation.number(goal.timeout, "timeout", least=0.0) or usual_timeout,
                )
    return grips


class Grippers:
    def __init__(self, waiter: Waiter, states: JointStates) -> None:
        self._waiter, self._states = waiter, states
        self._clients: dict[str, Any] = {}

    async def connect(self, grips: Mapping[str, Grip]) -> None:
        """Raises NoSafeMotionError unless all are there, so that no job is begun that cannot be finished."""
        for event, grip in grips.items():
            if not await self._waiter.until(self._client(grip.action).server_is_ready, ANSWER_TIME):
                cause = f"{event!r} needs the GripperCommand action {grip.action}, which is not there"
                raise NoSafeMotionError(f"{cause}. Is the gripper's controller running?")

    async def carry_out(self, grip: Grip, withdrawn: Callable[[], bool]) -> str:
        """Why the gripper has not done it, or nothing if it has. A goal that is still open is cancelled."""
        from control_msgs.action import GripperCommand

        client, goal, deadline = self._client(grip.action), GripperCommand.Goal(), self._now() + grip.timeout
        goal.command.position, goal.command.max_effort = grip.position, grip.max_effort

        def trouble() -> str:
            if not client.server_is_ready():
                return "is gone"
            return "was stopped" if withdrawn() else f"took more than {grip.timeout:g} s" * (self._now() > deadline)

        answer = client.send_goal_async(goal)
        await self._waiter.until(lambda: answer.done() or trouble())
        if not await self._waiter.until(answer.done, _CANCEL_TIME):
            answer.add_done_callback(lambda late: late.result().accepted and late.result().cancel_goal_async())
            return f"{grip.action} {trouble() or 'did not answer'}"
        if not (handle := answer.result()).accepted:
            return f"{grip.action} rejected its goal"
        result = handle.get_result_async()
        await self._waiter.until(lambda: result.done() or trouble())
        if cause := "" if result.done() else trouble() or "did not answer":
            handle.cancel_goal_async()
            await self._waiter.until(result.done, _CANCEL_TIME)
        if result.done() and result.result().status == GoalStatus.STATUS_SUCCEEDED:
            return ""
        return f"{grip.action} {cause or _failure(result.result())}"

    def _client(self, name: str) -> Any:
        if not find_spec("control_msgs"):
            raise InputError("a gripper needs the ROS package control_msgs. Install it", "events")
        from control_msgs.action import GripperCommand

        if name not in self._clients:
            group = ReentrantCallbackGroup()
            self._clients[name] = ActionClient(self._waiter.node, GripperCommand, name, callback_group=group)
        return self._clients[name]

    def _now(self) -> float:
        """A simulated gripper takes simulated time."""
        return self._states.time if self._waiter.node.get_parameter("use_sim_time").value else time.monotonic()


def _action_name(name: str) -> str:
    try:
        validate_topic_name(validation.text(name, "action"))
    except InvalidTopicNameException as error:
        cause = str(error).splitlines()[0].rpartition("topic name ")[2].rstrip(":")
        raise InputError(f"{name[:100]!r} is no name for an action: it {cause}", "action") from None
    return name


def _failure(answer: Any) -> str:
    if answer.status == GoalStatus.STATUS_CANCELED:
        return "had its goal cancelled"
    if answer.result.stalled:
        return f"stalled at {answer.result.position:.4g} and gave up. If that is a grasp, set its allow_stalling"
    return "gave up"
