"""The topic of moving targets: the newest message is planned for, from a coming point of the running plan."""

import math
import re
import time
import traceback
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

import prioc_ros.msg as msg
import prioc_ros.srv as srv
from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
from prioc_ros.problem import Plan
from prioc_ros.ros.execution import Execution, Outcome
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.motions import Motions, Order
from prioc_ros.ros.requests import request_keys
from prioc_ros.ros.results import PlanTopic, result_message
from prioc_ros.ros.stances import wrench_messages
from prioc_ros.ros.surroundings import Surroundings
from prioc_ros.ros.trajectory_messages import trajectory_message
from prioc_ros.ros.waiting import Waiter

# Best effort hears both kinds of publisher, and an old target is of no use.
TARGET_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Seconds of the robot's time without a message, after which targets are followed again once the robot was stopped.
_BREAK = 1.0
_SHOW_PERIOD, _COMPLAINT_PERIOD = 0.2, 2.0
# The time allowed for a plan is this many times the longest recent one, whose memory fades by the second factor.
_ALLOWANCE, _FADING = 1.3, 0.9
# Only the beginning of each plan is run, and that of a plan for least effort sags under gravity.
_OBJECTIVE = {"effort": 0.0, "smoothness": 1.0}


class Follower:
    def __init__(
        self, node: Node, waiter: Waiter, around: Surroundings, states: JointStates, motions: Motions, plans: PlanTopic
    ) -> None:
        self._node, self._waiter, self._around, self._states = node, waiter, around, states
        self._motions, self._plans = motions, plans
        self._newest: Any = None
        self._execution: Execution | None = None
        self._unshown: tuple[Any, Plan, Execution, Order] | None = None
        self._arrival = self._shown = -math.inf
        self._planning_time = 0.03
        self._complaint = "", -math.inf
        self._busy = self._halted = False
        node.create_subscription(msg.TaskStack, "~/targets", self._on_targets, TARGET_QOS)

    def halt(self, cause: str) -> None:
        """Drop the stream that is running. Otherwise its next message would set the robot moving again."""
        if not self._halted and abs(self._states.time - self._arrival) < _BREAK:
            self._node.get_logger().warning(f"Targets are ignored until they have paused for {_BREAK:g} s: {cause}")
        self._halted, self._newest, self._execution = True, None, None

    def _on_targets(self, stack: Any) -> None:
        self._check_outcome()
        before, self._arrival = self._arrival, self._states.time
        if self._halted and abs(self._arrival - before) < _BREAK:
            return
        self._halted, self._newest = False, stack
        if not self._busy:
            self._busy = True
            self._waiter.spawn(self._follow())

    def _check_outcome(self) -> None:
        last = self._execution
        if last is not None and (last.stopping or last.outcome in (Outcome.ABORTED, Outcome.CANCELLED)):
            self.halt(last.message or "the robot was stopped")

    async def _follow(self) -> None:
        while self._newest is not None:
            try:
                await self._take_newest()
            except PriocError as error:
                if not self._halted:
                    self._complain(f"The targets are not followed: {error}")
            except Exception:  # whatever a message brings about, the node must live on
                self._complain(traceback.format_exc())
        self._busy = False
        # No newer targets are waiting, so this plan may well be the one that the robot ends on.
        self._show_last()

    def _complain(self, text: str) -> None:
        """A stream repeats its fault, though perhaps with other figures."""
        fault, now = re.sub(r"[\d.]", "", text), time.monotonic()
        if fault != self._complaint[0] or now - self._complaint[1] > _COMPLAINT_PERIOD:
            self._complaint = fault, now
            self._node.get_logger().error(text)

    async def _take_newest(self) -> None:
        # A plan that took over at the very start of the last one would only replace it.
        await self._waiter.until(self._is_due)
        stack, self._newest = self._newest, None
        if stack is None:
            return
        moving = self._execution is not None and not self._execution.over
        plan = await self._execute(stack, hurried=moving)
        if moving and not all(result.reached for result in plan.tasks):
            # The miss may be for lack of time. If these targets stay the last, they get as long as they need.
            await self._waiter.until(
                lambda: self._newest is not None or self._execution is None or self._execution.over
            )
            self._check_outcome()
            if self._newest is None and not self._halted:
                await self._settle(stack)

    async def _settle(self, stack: Any) -> None:
        try:
            await self._execute(stack, hurried=False, withdrawn=lambda: self._newest is not None)
        except NoSafeMotionError:
            if self._newest is None:
                raise

    def _is_due(self) -> bool:
        last, lead = self._execution, _ALLOWANCE * self._planning_time + self._setting("start_delay")
        return last is None or last.over or self._motions.time + lead > last.start_time

    async def _execute(self, stack: Any, hurried: bool, withdrawn: Callable[[], bool] = lambda: False) -> Plan:
        robot, _ = self._around.robot_for(stack.robot)
        keys = _target_keys(stack)
        _check_frame(stack, robot.root_link)
        order = Order({**keys, "search": "local"}, robot, "default", lambda: self._halted or withdrawn())
        if hurried:
            order.keys |= {"duration": self._setting("follow_horizon"), "objective": _OBJECTIVE}
            order.expected_time = _ALLOWANCE * self._planning_time
        began, sent = self._states.time, msg.TaskStack(tasks=stack.tasks, robot=stack.robot)
        sent.header.frame_id = robot.root_link
        plan, execution = await self._motions.execute(order, sent)
        if hurried:
            taken = min(self._states.time - began, self._setting("replan_delay"))
            self._planning_time = max(taken, _FADING * self._planning_time)
        self._check_outcome()
        if execution.outcome == Outcome.REFUSED:
            raise InputError(f"the plan was refused: {execution.message}")
        if self._halted:
            await self._motions.stop(only=execution)
        else:
            self._execution = execution
        self._unshown = stack, plan, execution, order
        if not hurried or time.monotonic() - self._shown > _SHOW_PERIOD:
            self._show_last()
        return plan

    def _show_last(self) -> None:
        if self._unshown is None:
            return
        (stack, plan, execution, order), self._unshown, self._shown = self._unshown, None, time.monotonic()
        answer = srv.PlanTrajectory.Response(
            success=True,
            results=[result_message(result, explained=False) for result in plan.tasks],
            trajectory=trajectory_message(execution.trajectory, execution.start_time),
            wrenches=wrench_messages(execution.trajectory),
        )
        stack.contacts = stack.contacts or self._motions.footing.messages(execution.trajectory.contacts)
        self._plans.show(stack, answer, executed=True, moved=order.moved)

    def _setting(self, name: str) -> float:
        return float(self._node.get_parameter(name).value)


def _check_frame(stack: Any, root_link: str) -> None:
    if stack.header.frame_id not in ("", root_link):
        cause = f"targets are in the frame {root_link!r}, not {stack.header.frame_id!r}"
        raise InputError(f"{cause}. For another frame of the robot, use relative_to", "header.frame_id")


def _target_keys(stack: Any) -> dict[str, Any]:
    keys = request_keys(stack)
    keys.pop("header", None)
    keys.pop("robot", None)
    if stack.legs:
        raise InputError("moving targets have none. Send a job to the service", "legs")
    for index, task in enumerate(keys["tasks"]):
        if "any_of" in task:
            cause = "each new plan could choose another, and moving targets get a new plan all the time"
            raise InputError(f"{cause}. Use the service for it", f"tasks[{index}].any_of")
        for key in sorted(task.keys() & {"at", "during", "path", "from_start"}):
            cause = "this counts from the start of a plan, and moving targets get a new plan all the time"
            raise InputError(f"{cause}. Use the service for it", f"tasks[{index}].{key}")
    return keys
