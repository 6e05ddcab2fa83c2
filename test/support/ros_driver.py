"""A robot that takes positions: FollowJointTrajectory servers with the rules of real ones, on perfect joints."""

import numpy as np
from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory as Follow
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from sensor_msgs.msg import JointState
from support.ros_plant import state_message
from support.ros_rig import DEMO, NAMES, START, Rig, as_trajectory, seconds, span

from prioc_ros.ros.trajectory_messages import stamp_at
from prioc_ros.ros.waiting import Waiter

_FEEDBACK_PERIOD = 0.05


class TrajectoryServer:
    """As joint_trajectory_controller. A goal's time is the clock's when it arrives, and then runs at ``speed``.

    A new goal replaces the last at once, and a cancel holds the position.
    """

    parameters = (("command_interfaces", ["position"]), ("speed_scaling_interface_name", "speed_scaling_factor"))

    def __init__(self, rig, name, joints):
        self.rig, self.joints = rig, joints
        self.reset()
        node = rig.add_node(name)
        node.declare_parameters("", [("joints", joints), *self.parameters])
        self._waiter = Waiter(node, 0.004)
        self._server = ActionServer(
            node,
            Follow,
            "~/follow_joint_trajectory",
            self._execute,
            goal_callback=self._judge,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def reset(self):
        self.goals, self.endings, self.fault, self.speed, self.tells_time = [], [], "", 1.0, True
        self.jumps = []
        """For each goal or cancel during a goal: by how much the position and the speed changed at once."""
        self.handle, self.time, self._reported = None, 0.0, -np.inf

    def update(self, period):
        if self.handle is None:
            return
        self.time += self.speed * period
        position = self._trajectory.sample(self.time).position
        self.rig.joints.update(zip(self._trajectory.joint_names, position, strict=True))
        if self.rig.time >= self._reported + _FEEDBACK_PERIOD:
            self._reported = self.rig.time
            self._report(position)

    @property
    def motion(self):
        """The positions and the speeds in the clock's time."""
        position, velocity, _ = self._trajectory.sample(self.time)
        return np.array([position, self.speed * velocity])

    def _report(self, position):
        feedback = Follow.Feedback(joint_names=self._trajectory.joint_names)
        feedback.header.stamp, feedback.desired.positions = stamp_at(self.rig.time), position.tolist()
        if self.tells_time:
            feedback.desired.time_from_start = stamp_at(self.time, Duration)
        self.handle.publish_feedback(feedback)

    def _judge(self, goal):
        points, (start, end) = goal.trajectory.points, span(goal.trajectory)
        acceptable = (
            sorted(goal.trajectory.joint_names) == sorted(self.joints)
            and (np.diff([seconds(each.time_from_start) for each in points]) > 0).all()
            and np.abs(points[-1].velocities).max() < 1.2e-7
            and not any(each.effort for each in points)
            and (not start or end > self.rig.time)
        )
        return GoalResponse.ACCEPT if acceptable and self.fault != "reject" else GoalResponse.REJECT

    def _begin(self, message):
        stamp = seconds(message.header.stamp)
        self._trajectory, self.time = as_trajectory(message), stamp and self.rig.time - stamp

    def _cancel(self):
        self.jumps.append([0.0, np.abs(self.motion[1]).max()])

    async def _execute(self, handle):
        before = None if self.handle is None else self.motion
        self.handle = handle
        self.goals.append(handle.request.trajectory)
        self._begin(handle.request.trajectory)
        if before is not None:
            self.jumps.append(np.abs(self.motion - before).max(axis=1))
        while self.handle is handle and not handle.is_cancel_requested and self.fault != "abort":
            if self.time >= self._trajectory.duration:
                self.handle = None
                handle.succeed()
                return Follow.Result()
            await self._waiter.tick()
        if self.handle is handle:
            self._cancel()
            self.handle = None
        self.endings.append("cancelled" if handle.is_cancel_requested else "aborted")
        (handle.canceled if handle.is_cancel_requested else handle.abort)()
        return Follow.Result(error_code=-4, error_string="path tolerance")


class PassthroughServer(TrajectoryServer):
    """As Universal Robots' passthrough controller: no feedback, no use of the stamp, and one goal at a time."""

    parameters = (("speed_scaling_interface_name", "speed_scaling_factor"),)

    def _report(self, position):
        pass

    def _judge(self, goal):
        return super()._judge(goal) if self.handle is None else GoalResponse.REJECT

    def _begin(self, message):
        self._trajectory, self.time = as_trajectory(message), 0.0


class PositionRig(Rig):
    """The planner with a server for each of the ``parts``. Time goes on only while the planner keeps up."""

    def __init__(self, parts, kind=TrajectoryServer, **planner):
        super().__init__()
        self.time, self.joints, self.period = 1.0, {}, 0.005
        self.parts = [kind(self, name, joints) for name, joints in parts.items()]
        self._states = self.node.create_publisher(JointState, "joint_states", 10)
        self.start("planner", **{"problem": DEMO, "trajectory_controllers": list(parts), "start_delay": 0.2} | planner)
        self._echo = self.client(GetParameters, "prioc_planner/get_parameters")
        self.idle = self.step

    @property
    def position(self):
        return np.array([self.joints[name] for name in NAMES])

    def reset(self, joints=None):
        self.joints, self.period = joints or dict(zip(NAMES, START, strict=True), finger=0.3), 0.005
        for part in self.parts:
            part.reset()
        self.run(0.25)
        return self

    def run(self, duration):
        until = self.time + duration
        self.wait(lambda: self.time > until)

    def step(self):
        self.time += self.period
        for part in self.parts:
            part.update(self.period)
        self._states.publish(state_message(self.time, self.joints, self.joints.values()))
        self.wait(self._echo.call_async(GetParameters.Request()).done, self.spin)
        self.pass_wall_time(0.001)
