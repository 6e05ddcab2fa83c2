"""A floating base on ROS: the three nodes with Gazebo's floor, odometry, and contacts in messages."""

from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from nav_msgs.msg import Odometry
from prioc_ros.msg import BasePose, Contact, Plan, RobotOptions, TaskStack
from support.ros_rig import GazeboRig, Rig, as_trajectory, place, point, reach, span
from support.standing import floating_coman
from support.standing_plans import step

import prioc_ros
from prioc_ros.control import stance_of
from prioc_ros.ros.odometry import OdometryTopic, odometry_message
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.stances import Footing, stack_with_stance, stance_in

FILE = str(Path(__file__).parents[2] / "examples/standing.yaml")
PROBLEM = prioc_ros.load_problem(FILE)
ROBOT = PROBLEM.robot


def sole(name, frame, **fields):
    return Contact(name=name, frame=frame, size=[0.2, 0.1], **fields)


@pytest.fixture(scope="module")
def gazebo():
    pytest.importorskip("gz.sim8", reason="Gazebo's Python bindings are not installed")
    with GazeboRig(FILE) as rig:
        rig.odometry, rig.plans = rig.record(Odometry, "odom"), rig.record(Plan, "prioc_planner/plan", LATCHED)
        rig.wait(lambda: rig.odometry and rig.commands)
        yield rig


def measured(gazebo, frame):
    """By Pinocchio's own free-flyer."""
    pose = gazebo.odometry[-1].pose.pose
    base = [*(getattr(pose.position, axis) for axis in "xyz"), *(getattr(pose.orientation, axis) for axis in "xyzw")]
    return pin.XYZQUATToSE3(np.array(base)).act(place(frame, np.append(np.zeros(6), gazebo.position), ROBOT))


def test_a_request_has_the_files_contacts_and_its_answer_the_base_and_the_wrenches(gazebo):
    assert len(gazebo.states[-1].name) == len(gazebo.commands[-1].data) == ROBOT.size - 6
    moved = BasePose(position=point([1, 0, PROBLEM.start_base.position[2]]), rpy=[0.0, 0.0, np.pi / 2])
    response = gazebo.plan([reach("l_wrist", [0.7, 0.25, 0.7])], start_base=moved)
    assert response.success, response.message
    first = response.base_trajectory.points[0].transforms[0]
    assert (first.translation.x, first.rotation.z) == pytest.approx((1, np.sqrt(0.5)))
    weight = 9.81 * pin.computeTotalMass(ROBOT.model)
    assert sum(one.wrenches[-1].force.z for one in response.wrenches) == pytest.approx(weight, rel=0.01)
    shown = gazebo.wait(lambda: gazebo.plans)[-1]
    assert [one.name for one in shown.contacts] == [one.name for one in shown.wrenches] == ["left_foot", "right_foot"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"contacts": [sole("left", "l_fot")]}, "Did you mean 'l_foot'"),
        ({"contacts": [sole("left", "l_foot")]}, "does not balance"),
        ({"robot": RobotOptions(base="fixed")}, "has a floating base"),
    ],
)
def test_bad_requests(gazebo, fields, words):
    response = gazebo.plan([reach("l_wrist", [0.3, 0.25, 0.7])], **fields)
    assert not response.success
    assert words in response.message


def test_a_step_ends_where_it_was_planned_and_the_next_request_stands_there(gazebo):
    ahead = measured(gazebo, "r_foot") + np.array([0.12, 0, 0])
    contacts = [
        sole("left", "l_foot"),
        sole("right", "r_foot", during=[0.0, 0.8]),
        sole("ahead", "r_foot", during=[1.4], during_to="end"),
    ]
    response = gazebo.plan([reach("r_foot", ahead)], 2.0, contacts=contacts, execute=True)
    assert response.success, response.message
    gazebo.run_to(span(response.trajectory)[1] + 0.1)
    gazebo.wait(lambda: gazebo.statuses and gazebo.statuses[-1].outcome != "running")
    assert gazebo.statuses[-1].outcome == "succeeded"
    planned = as_trajectory(response.trajectory).positions[-1]
    assert measured(gazebo, "r_foot") == pytest.approx(ahead, abs=0.003)
    assert measured(gazebo, "gaze") == pytest.approx(place("gaze", planned, ROBOT), abs=0.005)
    response = gazebo.plan([reach("l_wrist", [0.3, 0.25, 0.7])])
    assert response.success, response.message
    assert [one.name for one in response.wrenches] == ["left", "ahead"]


def test_odometry_of_a_sensor_on_the_base_gives_the_bases_state():
    mount = pin.SE3(pin.rpy.rpyToMatrix(0.3, -0.2, 1.0), np.array([0.1, 0.0, 0.05]))
    imu = {"parent": floating_coman().mounted_link, "position": [0.1, 0, 0.05], "rpy": [0.3, -0.2, 1.0]}
    robot = prioc_ros.load_robot("coman_full", base="floating", frames={"imu": imu})
    position, velocity = np.random.default_rng(0).uniform(-1, 1, (2, robot.size))
    data, heard = robot.model.createData(), []
    pin.forwardKinematics(robot.model, data, position, velocity)
    root = robot.model.getFrameId(robot.mounted_link, pin.FrameType.BODY)
    pose = pin.SE3ToXYZQUAT(pin.updateFramePlacement(robot.model, data, root) * mount)
    twist = mount.actInv(pin.getFrameVelocity(robot.model, data, root, pin.LOCAL))
    message = odometry_message(robot, 2.0, position, velocity)
    message.child_frame_id, message.pose.pose.position = "coman/imu", point(pose[:3])
    for axis, part in zip("xyzw", pose[3:], strict=True):
        setattr(message.pose.pose.orientation, axis, part)
    for vector, parts in ((message.twist.twist.linear, twist.linear), (message.twist.twist.angular, twist.angular)):
        vector.x, vector.y, vector.z = parts
    unset, on_a_foot, lost = Odometry(), Odometry(child_frame_id="l_foot"), Odometry()
    unset.pose.pose.orientation.w, lost.pose.pose.position.x = 0.0, np.nan
    with Rig() as rig:
        OdometryTopic(rig.node, robot, lambda *state: heard.append(state), 0.0)
        publisher = rig.node.create_publisher(Odometry, "odom", 10)
        rig.wait(publisher.get_subscription_count)
        for one in (unset, on_a_foot, lost, Odometry(), message):
            publisher.publish(one)
        rig.wait(lambda: len(heard) == 2)
    assert np.isnan(heard[0][2]).all()
    assert np.hstack(heard[1]) == pytest.approx([2.0, *position[:6], *velocity[:6]])


def test_a_stack_has_the_contacts_of_the_rest_of_a_plan():
    problem, plan = step()
    found = stance_in(stack_with_stance(TaskStack(), stance_of(problem, plan), 1.0))
    assert [(one.contact.name, one.begin, one.end) for one in found] == [
        ("left", -np.inf, np.inf),
        ("ahead", 0.5, np.inf),
    ]
    assert np.array(found[1].times) == pytest.approx(plan.trajectory.times - 1)
    assert np.array(found[1].wrenches) == pytest.approx(plan.trajectory.contacts["ahead"])


@pytest.mark.parametrize(("time", "down"), [(0.5, ["left", "right"]), (1.2, ["left"]), (2.0, ["left", "ahead"])])
def test_a_robot_that_was_stopped_stands_on_what_is_down(time, down):
    problem, plan = step()
    footing = Footing(stance_of(problem))
    footing.remember(stance_of(problem, plan), problem.robot, plan.trajectory)
    posture = problem.robot.by_joint_name(plan.trajectory.sample(time).position, "")
    assert [keys["name"] for keys in footing.keys_at(problem.robot, posture)] == down
