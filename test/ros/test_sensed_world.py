"""Point clouds on a topic and in a request, and groups of joints."""

import re
from array import array

import numpy as np
import pinocchio as pin
import pytest
import yaml
from prioc_ros.msg import Obstacle, Plan, RobotOptions, Shape, Task
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2, PointField
from support.moveit_config import ARM, BENT, URDF, write_config
from support.refusal import refusal
from support.ros_arm import IN_THE_WAY, LEFT, RIGHT, ArmRig, gap, placement, transform
from support.ros_rig import joint_values

from prioc_ros.problem import Points
from prioc_ros.ros.cloud_messages import cloud_message, cloud_points
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.trajectory_messages import stamp_at

BLOB = IN_THE_WAY + np.random.default_rng(0).uniform(-0.004, 0.004, (200, 3))
NAN = float("nan")


def laid_out(points, kind, offsets, point_step, padding=0):
    """Two rows of two points."""
    row_step = 2 * point_step + padding
    data = bytearray(b"\xff" * 2 * row_step)
    for index, (row, column) in enumerate(np.ndindex(2, 2)):
        for value, offset in zip(points[index], offsets, strict=True):
            at = row * row_step + column * point_step + offset
            data[at : at + int(kind[-1])] = np.array(value, kind).tobytes()
    datatype = PointField.FLOAT32 if kind.endswith("4") else PointField.FLOAT64
    fields = [PointField(name=n, offset=at, datatype=datatype, count=1) for n, at in zip("xyz", offsets, strict=True)]
    message = PointCloud2(height=2, width=2, fields=fields, point_step=point_step, row_step=row_step)
    message.data, message.is_bigendian = array("B", data), kind.startswith(">")
    return message


@pytest.mark.parametrize(
    "layout", [("<f4", (0, 4, 8), 32), ("<f4", (9, 5, 1), 13, 7), (">f4", (0, 4, 8), 12), ("<f8", (0, 8, 16), 28)]
)
def test_every_layout_of_a_cloud_gives_the_same_points(layout):
    points = [[1, 2, 3], [NAN, NAN, NAN], [0.5, -1, 0], [4, 5, 6]]
    assert Points(cloud_points(laid_out(points, *layout))).points.tolist() == [points[0], *points[2:]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cloud: cloud.data.pop(), "take 24 bytes, and there are only 23"),
        (lambda cloud: cloud.fields.pop(), "it needs x, y and z, and has: x, y"),
        (lambda cloud: setattr(cloud.fields[0], "datatype", PointField.UINT16), "x has the datatype 4"),
        (lambda cloud: setattr(cloud, "point_step", 8), "z, at byte 8, does not fit into 8"),
        (lambda cloud: setattr(cloud, "height", 0), "24 bytes of data, but is 2 wide and 0 high"),
    ],
)
def test_a_malformed_cloud_is_refused(change, message):
    change(cloud := cloud_message(np.ones((2, 3))))
    assert message in refusal(cloud_points, cloud)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with ArmRig(tmp_path_factory.mktemp("cell"), cloud_topics=["points"]) as rig:
        rig.stand(LEFT)
        rig.without_cloud = turn(rig)
        rig.sensor = rig.publisher(PointCloud2, "points", qos_profile_sensor_data)
        yield rig


@pytest.fixture
def arm(running):
    see(running.stand(LEFT), [])
    return running


def seen_from(sensor, points, frame, stamp=0.0):
    message = cloud_message([sensor.actInv(np.array(one)) for one in points])
    message.header.frame_id, message.header.stamp = frame, stamp_at(stamp)
    return message


def see(rig, points, frame="base", sensor=None, stamp=None):
    rig.send(rig.sensor, seen_from(sensor or pin.SE3.Identity(), points, frame, stamp or rig.time))


def turn(rig, goal=RIGHT, **fields):
    tasks = [Task(name="turn", kind="joints", joints=joint_values(**goal), required=True)]
    return rig.plan(tasks, 0.0, **{"robot": RobotOptions(group="arm")} | fields)


def check_avoids(response):
    assert response.success, response.message
    assert gap(response.trajectory, IN_THE_WAY) > 0.01


def test_nothing_is_planned_before_the_first_cloud(running):
    assert not running.without_cloud.success
    assert "points: no point cloud has come" in running.without_cloud.message


def test_the_newest_cloud_is_avoided_and_replaces_the_last(arm):
    see(arm, BLOB)
    check_avoids(turn(arm))
    see(arm, [])
    assert gap(turn(arm).trajectory, IN_THE_WAY) < 0.005


def test_a_cloud_is_placed_and_cleared_of_the_robot_as_that_stood_at_its_stamp(arm):
    stamp, wrist = arm.stand(RIGHT).time, placement("link6", RIGHT)
    arm.stand(RIGHT).stand(LEFT)
    on_robot = [placement("link4", RIGHT).act(np.array([0.04, 0, along])) for along in np.linspace(0.04, 0.16, 20)]
    see(arm, [*BLOB, *on_robot], "link6", wrist, stamp)
    check_avoids(turn(arm))


def test_a_sensors_frame_comes_through_tf(arm):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    static = arm.publisher(
        messages.TFMessage, "/tf_static", QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    links = [transform("room", "base", (1, 0, 0), (0, 0, 1)), transform("room", "lens", (0, 2, 1), (2, 0, 0))]
    arm.send(static, messages.TFMessage(transforms=links))
    base = pin.SE3(pin.rpy.rpyToMatrix(0, 0, 1), np.array([1.0, 0, 0]))
    see(arm, BLOB, "lens", base.inverse() * pin.SE3(pin.rpy.rpyToMatrix(2, 0, 0), np.array([0.0, 2, 1])))
    check_avoids(turn(arm))


def test_an_old_cloud_is_not_planned_with(arm):
    arm.time += 5.0
    response = turn(arm.stand(LEFT))
    assert not response.success
    assert "the newest cloud is 5.0 s older than the robot's state" in response.message


def test_a_requests_cloud_may_be_in_a_links_frame_and_is_shown_with_the_plan(arm):
    plans = arm.record(Plan, "prioc_planner/plan", LATCHED)
    shape = Shape(kind="points", points=seen_from(placement("link6", LEFT), BLOB, "link6"))
    check_avoids(turn(arm, obstacles=[Obstacle(name="scan", shape=shape)]))
    arm.wait(lambda: plans and plans[-1].obstacles)
    assert plans[-1].obstacles[0].shape.points.width == len(BLOB)


def test_a_scan_that_was_published_once_is_heard_if_it_is_latched(tmp_path):
    with ArmRig(tmp_path, cloud_topics=["scan"], cloud_timeout=0.0) as rig:
        rig.stand(LEFT).node.create_publisher(PointCloud2, "scan", LATCHED).publish(cloud_message(BLOB))
        check_avoids(turn(rig))


def test_joints_outside_the_group_stay_as_measured(arm):
    response = turn(arm.stand(LEFT | {"swivel": 0.4, "left": 0.01}))
    trajectory = response.trajectory
    for name, position in {"swivel": 0.4, "left": 0.01}.items():
        if name in trajectory.joint_names:
            assert {point.positions[trajectory.joint_names.index(name)] for point in trajectory.points} == {position}
    assert "swivel" in trajectory.joint_names
    assert "there is no group 'amr'. Did you mean 'arm'?" in turn(arm, robot=RobotOptions(group="amr")).message


def test_the_effort_controller_refuses_masses_that_it_would_have_to_guess(rig, tmp_path):
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump({"robot": write_config(tmp_path)}))
    (tmp_path / "arm.urdf").write_text(re.sub("<inertial>.*?</inertial>", "", URDF))
    assert rig.start("controller", problem=str(tmp_path / "cell.yaml")).wait(60) == 2
    assert "it has no masses, so no effort can be computed" in rig.log("controller")


def test_a_plan_may_start_from_a_named_state(arm):
    trajectory = turn(arm, named_start="bent").trajectory
    start = dict(zip(trajectory.joint_names, trajectory.points[0].positions, strict=True))
    assert {name: start[name] for name in ARM} == BENT
