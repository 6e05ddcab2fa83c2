"""The trajectories that the controller is sent: taking them on with their task stacks, and reporting their outcome."""

from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from trajectory_msgs.msg import JointTrajectory

import prioc_ros.msg as msg
from prioc_ros.control import Controller, Mode, complete_trajectory
from prioc_ros.control.controller import CLOCK_MISMATCH
from prioc_ros.errors import InputError
from prioc_ros.problem import Trajectory
from prioc_ros.ros.control_loop import Loop
from prioc_ros.ros.execution import REPLACED_BY_NEWER, STOPPED_ON_REQUEST, Outcome
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site
from prioc_ros.ros.stacks import legs_in
from prioc_ros.ros.stances import stance_in
from prioc_ros.ros.trajectory_messages import point_tables, seconds
from prioc_ros.ros.waiting import wall_timer

STATUS_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A trajectory that starts later than this many seconds from now was stamped by another clock.
_LATEST_START = 3600.0


@dataclass
class Job:
    stamp: Any
    start_time: float = 0.0
    outcome: str = Outcome.RUNNING
    message: str = ""
    refused_key: str = ""
    """The field of the message that it was refused for, if any."""
    stopping: bool = False
    trajectory: Trajectory | None = None
    """As completed. None if it was refused."""


class Jobs:
    def __init__(self, node: Node, site: Site, controller: Controller, loop: Loop) -> None:
        self._log = node.get_logger()
        self._site, self._controller, self._loop = site, controller, loop
        self._job: Job | None = None
        self._last_with_legs: Job | None = None
        self._stack: Any = None
        self.last_refusal = ""
        self._status = node.create_publisher(msg.ControllerStatus, "~/status", STATUS_QOS)
        node.create_subscription(msg.TaskStack, "~/task_stack", self._on_stack, LATCHED)
        node.create_subscription(JointTrajectory, "~/joint_trajectory", self._on_trajectory, 10)
        wall_timer(node, 0.02, self._review)

    def start(self, message: JointTrajectory) -> Job:
        """Follow the trajectory, or refuse it and change nothing."""
        self._review()
        job = Job(message.header.stamp)
        try:
            job.start_time = self._start_time(seconds(job.stamp), message)
            controller = self._controller
            start = controller.reference(max(job.start_time, self._loop.states.time))
            tables = point_tables(message)
            trajectory = complete_trajectory(
                controller.robot, message.joint_names, *tables, start=start, limits=controller.limits
            )
            controller.follow(trajectory, job.start_time)
        except InputError as error:
            job.refused_key, self.last_refusal = error.key, str(error)
            self._report(job, Outcome.REFUSED, str(error))
            return job
        if self._job is not None and self._job.stopping:
            self._report(self._job, Outcome.CANCELLED, STOPPED_ON_REQUEST)
        elif self._job is not None:
            self._report(self._job, Outcome.REPLACED, REPLACED_BY_NEWER)
        self._job, job.trajectory, self.last_refusal = job, trajectory, ""
        self._last_with_legs = None
        self._report(job, Outcome.RUNNING)
        self._use_stack()
        return job

    def stop(self) -> None:
        self._review()
        if self._job is not None:
            self._job.stopping = True
        self._controller.stop()
        if (last := self._last_with_legs) is not None:
            # Whoever has asked, the planner must let no more events happen, even if it only waits for a gripper now.
            self._status.publish(
                Outcome(trajectory_stamp=last.stamp, outcome=last.outcome, message=last.message, stopping=True)
            )

    def abort(self, cause: str) -> None:
        """Give the motion up, and hold the robot where it is."""
        self._controller.hold()
        if self._job is not None:
            self._report(self._job, Outcome.ABORTED, cause)

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if message.points:
            self.start(message)
        else:
            self.stop()

    def _start_time(self, stamp: float, message: JointTrajectory) -> float:
        loop, now = self._loop, self._loop.states.time
        if loop.fault:
            raise InputError(loop.fault)
        if not loop.started or (loop.silent and not loop.paused):
            raise InputError("no usable joint states are coming, so the robot cannot be moved")
        if not stamp:
            return now
        end = stamp + max((seconds(point.time_from_start) for point in message.points), default=0.0)
        if stamp > now + _LATEST_START or end < now - CLOCK_MISMATCH:
            cause = f"it is {stamp:.3f} s, but the joint states are at {now:.3f} s"
            raise InputError(f"{cause}. Stamp it 0 for now, or set use_sim_time alike on every node", "header.stamp")
        return stamp

    def _on_stack(self, stack: Any) -> None:
        self._stack = stack
        self._use_stack()

    def _use_stack(self) -> None:
        """A stack and its trajectory may come in either order."""
        if self._job is None or self._stack is None or self._stack.header.stamp != self._job.stamp:
            return
        stack, self._stack = self._stack, None
        try:
            if stack.contacts or stack.wrenches:
                self._controller.set_stance(stance_in(stack), self._job.start_time)
        except InputError as error:
            self.abort(f"the contacts of its task stack are refused: {error}")
            return
        try:
            self._controller.set_legs(legs_in(stack, self._site), self._job.start_time)
        except InputError as error:
            self._log.error(f"The task stack is refused, so only the posture is tracked: {error}")
        self._last_with_legs = self._job if stack.legs else None

    def _review(self) -> None:
        if self._controller.has_coming_legs:
            # The plugin steps the controller in another process, which knows nothing of legs.
            self._controller.advance(self._loop.states.time)
        if self._job is None:
            return
        status = self._controller.status
        if status.fault:
            self._report(self._job, Outcome.ABORTED, status.fault)
        elif status.mode is Mode.HOLDING and self._job.stopping:
            self._report(self._job, Outcome.CANCELLED, STOPPED_ON_REQUEST)
        elif status.mode is Mode.HOLDING:
            self._report(self._job, Outcome.SUCCEEDED)

    def _report(self, job: Job, outcome: str, message: str = "") -> None:
        job.outcome, job.message = outcome, message
        if job is self._job and outcome != Outcome.RUNNING:
            self._job = None
        if outcome in (Outcome.REFUSED, Outcome.ABORTED):
            self._log.error(f"Trajectory {outcome}: {message}")
        self._status.publish(msg.ControllerStatus(trajectory_stamp=job.stamp, outcome=outcome, message=message))
