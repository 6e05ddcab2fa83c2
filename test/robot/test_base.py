"""A base that moves, against Pinocchio's own root joints."""

from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest

from prioc_ros import InputError, load_robot, robot_from_urdf
from prioc_ros.robot import Dynamics
from prioc_ros.robot.base import FLOATING_JOINTS, without_base
from prioc_ros.robot.free_flyer import coordinates_of, free_flyer_of

COMAN = load_robot("coman")


@pytest.mark.parametrize("kind", ["planar", "differential"])
def test_a_wheeled_base_carries_the_robot_over_the_floor(kind):
    robot = load_robot("coman", base=kind)
    assert robot.joint_names == ("base_x", "base_y", "base_yaw", *COMAN.joint_names)
    assert (robot.root_link, robot.mounted_link, robot.own_links[0]) == ("world", "Waist", "Waist")
    placed = robot.kinematics({"base_x": 1.0, "base_y": -2.0, "base_yaw": 0.5}).placement("l_wrist")[0]
    base = pin.SE3(pin.rpy.rpyToMatrix(0, 0, 0.5), np.array([1.0, -2.0, 0.0])).homogeneous
    assert placed == pytest.approx(base @ COMAN.kinematics({}).placement("l_wrist")[0])


def test_a_floating_base_has_the_dynamics_of_a_free_flyer():
    robot = load_robot("coman", base="floating")
    assert robot.joint_names[:6] == FLOATING_JOINTS
    assert not robot.powered[:6].any()
    assert not robot.unpowered
    assert not robot.notices
    model = pin.buildModelFromXML(COMAN.urdf, pin.JointModelFreeFlyer())
    state = np.random.default_rng(0).uniform(-1, 1, (3, 5, robot.size))
    base = free_flyer_of(*state)
    for row, efforts in enumerate(Dynamics(robot).efforts(*state)):
        position, velocity, acceleration = state[:, row, 6:]
        expected = pin.rnea(
            model,
            model.createData(),
            np.r_[base.position[row], base.orientation[row], position],
            np.r_[base.velocity[row], velocity],
            np.r_[base.acceleration[row], acceleration],
        )
        assert efforts[6:] == pytest.approx(expected[6:])
        assert efforts[:3] == pytest.approx(pin.Quaternion(base.orientation[row]).matrix() @ expected[:3])
    assert np.array(coordinates_of(base)) == pytest.approx(state[..., :6])


def test_the_yaw_of_a_free_flyer_counts_turns():
    state = np.zeros((3, 6))
    state[0, 3] = 7.0
    assert coordinates_of(free_flyer_of(*state), near_yaw=6.0)[0] == pytest.approx(state[0])


def test_a_model_that_is_bolted_above_its_world_keeps_that_offset():
    raised = COMAN.urdf.replace('<origin xyz="0 0 0" />', '<origin xyz="0 0 0.5" />', 1)
    robot = robot_from_urdf(raised, base="floating")
    assert robot.kinematics({"base_z": 1.0}).placement("Waist")[0, 2, 3] == pytest.approx(1.5)


def test_the_base_can_be_taken_off_again():
    bare = without_base(ElementTree.fromstring(load_robot("coman", base="floating").urdf))
    robot = robot_from_urdf(ElementTree.tostring(bare, encoding="unicode"))
    assert (robot.root_link, robot.joint_names) == ("Waist", COMAN.joint_names)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": "flaoting"}, "base: there is no 'flaoting' base. Did you mean 'floating'"),
        ({"base": "planar", "mount": {}}, "mount: a planar base is not mounted"),
        ({"base": "floating", "locked": {"base_z": 0}}, "no part of a floating base can be locked"),
    ],
)
def test_a_bad_base_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        load_robot("coman", **options)


def test_a_model_with_the_joints_of_a_base_gets_no_second_one():
    with pytest.raises(InputError, match="has already: base_x, base_y, base_yaw"):
        robot_from_urdf(load_robot("coman", base="planar").urdf, base="planar")
