"""The planner with prioc_base as one of its controllers, on a base that takes cmd_vel and an arm on positions."""

import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from prioc_ros.msg import RobotOptions
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from support.ros_rig import as_trajectory, joint_values, place, reach, seconds
from support.rover import EXAMPLE, ROVER, TUCKED, Cart
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from prioc_ros.ros.trajectory_messages import stamp_at

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
from support.ros_driver import PositionRig

ARM = list(ROVER.joint_names[3:])
NEAR = [reach("flange", [-0.6, 1.6, 0.9])]


class MobileRig(PositionRig):
    def __init__(self):
        super().__init__({"arm": ARM}, problem=str(EXAMPLE), trajectory_controllers=["arm", "prioc_base"])
        self.idle = self.spin
        self.start("base", use_sim_time=True)
        self.speeds = self.record(Twist, "cmd_vel")
        self._clock = self.node.create_publisher(Clock, "clock", 1)
        self._odometry = self.node.create_publisher(Odometry, "odom", 10)
        self.trajectories = self.node.create_publisher(MultiDOFJointTrajectory, "prioc_base/trajectory", 10)
        self.cart, self.has_odometry = Cart(), True
        self._base_echo = self.client(GetParameters, "prioc_base/get_parameters")
        self.wait(lambda: all(one.get_subscription_count() for one in (self._clock, self._odometry, self.trajectories)))
        self.idle = self.step

    @property
    def position(self):
        return np.array([*self.cart.pose, *(self.joints[name] for name in ARM)])

    def reset(self):
        self.cart, self.has_odometry = Cart(), True
        self.speeds.clear()
        super().reset(dict.fromkeys(ARM, 0.0) | TUCKED)
        self.period = 0.04
        return self

    def step(self):
        if self.speeds:
            twist = self.speeds[-1]
            self.cart.command = np.array([twist.linear.x, twist.linear.y, twist.angular.z])
        self.cart.step(self.period)
        message, (x, y, yaw) = Odometry(child_frame_id="cart"), self.cart.pose.tolist()
        message.header.stamp, pose, twist = stamp_at(self.time + self.period), message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.linear.y, twist.angular.z = self.cart.speeds.tolist()
        if self.has_odometry:
            self._odometry.publish(message)
        self._clock.publish(Clock(clock=message.header.stamp))
        self.wait(self._base_echo.call_async(GetParameters.Request()).done, self.spin)
        super().step()

    def under_way(self):
        """The handle of a goal that has the base at speed, and the future of its result."""
        handle, result, _ = self.plan_and_execute(NEAR, duration=0.0)
        self.wait(lambda: abs(self.cart.speeds[0]) > 0.3)
        # The nodes react by the wall's clock, which coarse steps would outrun.
        self.period = 0.005
        return handle, result

    def assert_comes_to_rest_short_of_its_goal(self):
        self.period = 0.04
        self.run(1.2)
        assert not self.cart.command.any()
        assert np.linalg.norm(place("flange", self.position, ROVER) - [-0.6, 1.6, 0.9]) > 0.05


@pytest.fixture(scope="module")
def running():
    with MobileRig() as rig:
        yield rig


@pytest.fixture
def robot(running):
    return running.reset()


def test_base_and_arm_go_round_the_table_to_the_shelf(robot):
    answer = robot.result(robot.plan_and_execute([reach("flange", [4.2, 0.1, 0.95])], duration=0.0)[1])
    assert answer.status == GoalStatus.STATUS_SUCCEEDED, answer.result.message
    assert place("flange", robot.position, ROVER) == pytest.approx([4.2, 0.1, 0.95], abs=0.02)
    assert not any(twist.linear.y for twist in robot.speeds)


def test_the_bases_motion_is_a_multi_dof_trajectory_that_the_node_follows(robot):
    answer = robot.plan(NEAR, duration=0.0)
    base, joints = answer.base_trajectory, as_trajectory(answer.trajectory)
    assert (base.header.frame_id, base.joint_names) == ("world", ["cart"])
    assert [seconds(point.time_from_start) for point in base.points] == pytest.approx(joints.times)
    (transform,), (twist,) = base.points[50].transforms, base.points[50].velocities
    yaw = 2 * math.atan2(transform.rotation.z, transform.rotation.w)
    assert [transform.translation.x, transform.translation.y, yaw] == pytest.approx(joints.positions[50, :3])
    assert [twist.linear.x, twist.linear.y, twist.angular.z] == pytest.approx(joints.velocities[50, :3])
    robot.trajectories.publish(base)
    robot.run(joints.duration + 1.3)
    assert robot.cart.pose == pytest.approx(joints.positions[-1, :3], abs=0.02)
    robot.trajectories.publish(base)
    robot.wait(lambda: "The trajectory is refused: the trajectory starts" in robot.log("base"))


def test_a_cancel_stops_both(robot):
    handle, result = robot.under_way()
    robot.cancel(handle)
    assert robot.result(result).status == GoalStatus.STATUS_CANCELED
    robot.assert_comes_to_rest_short_of_its_goal()


def test_if_odometry_stops_so_do_base_and_arm(robot):
    _, result = robot.under_way()
    robot.has_odometry = False
    answer = robot.result(result)
    assert answer.status == GoalStatus.STATUS_ABORTED
    assert answer.result.message.startswith("prioc_base gave up: the last odometry is")
    robot.assert_comes_to_rest_short_of_its_goal()
    assert robot.parts[0].endings == ["cancelled"]


def test_a_request_may_add_a_base_to_plan_with_but_not_to_drive(rig):
    rig.start("planner", model="coman")
    far = {"tasks": [reach("l_wrist", [1.5, 1.0, 0.3])], "duration": 0.0, "start": joint_values(base_yaw=0.5)}
    answer = rig.plan(**far, robot=RobotOptions(base="planar", locked=joint_values(base_y=1.0)))
    assert answer.success, answer.message
    assert answer.trajectory.joint_names[:3] == ["base_x", "base_yaw", "WaistLat"]
    end = answer.base_trajectory.points[-1].transforms[0].translation
    assert (end.x > 0.9, end.y) == (True, 1.0)
    assert "robot.base: nothing drives" in rig.plan(**far, robot=RobotOptions(base="planar"), execute=True).message


def test_a_node_that_is_ended_stops_the_base_first(rig):
    node = rig.start("base", stamped=True, odom_timeout=10.0, max_error=100.0)
    speeds, states = rig.record(TwistStamped, "cmd_vel"), rig.record(JointState, "joint_states")
    odometry = rig.node.create_publisher(Odometry, "odom", 1)
    trajectories = rig.node.create_publisher(MultiDOFJointTrajectory, "prioc_base/trajectory", 1)
    rig.wait(
        lambda: odometry.publish(Odometry(child_frame_id="cart")) or (states and trajectories.get_subscription_count())
    )
    far = MultiDOFJointTrajectoryPoint(
        transforms=[Transform(translation=Vector3(x=9.0))], time_from_start=Duration(sec=30)
    )
    trajectories.publish(MultiDOFJointTrajectory(points=[far]))
    rig.wait(lambda: speeds and speeds[-1].twist.linear.x > 0)
    node.terminate()
    rig.wait(lambda: node.poll() == 0 and speeds[-1].twist == Twist())
    assert speeds[-1].header.frame_id == "cart"
