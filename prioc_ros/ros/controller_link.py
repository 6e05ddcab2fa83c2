"""Sending plans to prioc_controller."""

from typing import Any

from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

import prioc_ros.msg as msg
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.ros.execution import ANSWER_TIME, Execution, Outcome
from prioc_ros.ros.jobs import STATUS_QOS
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.trajectory_messages import stamp_at, trajectory_message
from prioc_ros.ros.waiting import Waiter, wall_timer


class ControllerLink:
    """A `Link` to the node ``name``."""

    can_join = True

    def __init__(self, node: Node, waiter: Waiter, name: str, states: JointStates) -> None:
        self._node, self._waiter, self._states = node, waiter, states
        self._open: list[Execution] = []
        self._last: Execution | None = None
        self._stacks = node.create_publisher(msg.TaskStack, f"{name}/task_stack", LATCHED)
        self._trajectories = node.create_publisher(JointTrajectory, f"{name}/joint_trajectory", 10)
        self._status = node.create_subscription(msg.ControllerStatus, f"{name}/status", self._on_status, STATUS_QOS)
        wall_timer(node, 0.25, self._watch)

    @property
    def time(self) -> float:
        return self._states.time

    async def catch_up(self) -> None:
        """This controller keeps to the clock."""

    async def connect(self) -> None:
        if not await self._waiter.until(self._trajectories.get_subscription_count, ANSWER_TIME):
            cause = f"nothing listens on {self._trajectories.topic_name}"
            raise NoSafeMotionError(f"{cause}. Start prioc_controller, or set the parameter trajectory_controllers")

    async def send(self, execution: Execution, stack: Any) -> None:
        stack.header.stamp = stamp_at(execution.start_time)
        self._stacks.publish(stack)
        self._trajectories.publish(trajectory_message(execution.trajectory, execution.start_time))
        if not self._reports():
            # Some other program listens, and all that can be known is that it was sent.
            execution.outcome = Outcome.RUNNING
            return
        self._open.append(execution)
        if not await self._waiter.until(lambda: execution.outcome, ANSWER_TIME):
            await self.stop()
            execution.end(Outcome.REFUSED, f"the controller did not answer within {ANSWER_TIME:g} s")
        if execution.outcome != Outcome.REFUSED:
            self._last = execution

    async def stop(self) -> None:
        self._trajectories.publish(JointTrajectory())

    def _reports(self) -> bool:
        return bool(self._node.count_publishers(self._status.topic_name))

    def _on_status(self, status: Any) -> None:
        for execution in self._open:
            if status.trajectory_stamp == stamp_at(execution.start_time) and not execution.over:
                execution.outcome, execution.message = status.outcome, status.message
        if self._last is not None and status.trajectory_stamp == stamp_at(self._last.start_time):
            self._last.stopping |= status.stopping

    def _watch(self) -> None:
        self._open = [execution for execution in self._open if not execution.over]
        if self._open and not self._reports():
            for execution in self._open:
                execution.end(Outcome.ABORTED, "the controller is gone")
