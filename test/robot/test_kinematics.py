"""Kinematics and dynamics against Pinocchio's own reading of the URDF, and against finite differences."""

import pickle

import numpy as np
import pinocchio as pin
import pytest
from support.refusal import refusal
from support.robots import planar_arm, random_tree

from prioc_ros import robot_from_urdf
from prioc_ros.robot import Dynamics

SEEDS = range(4)


class Reference:
    """Pinocchio's model of the untouched text, with its own continuous joints."""

    def __init__(self, description):
        self.model = pin.buildModelFromXML(description)
        self.data = self.model.createData()

    def by_name(self, values):
        return np.array([values.get(name, 0.0) for name in list(self.model.names)[1:]])

    def configuration(self, positions):
        return pin.integrate(self.model, pin.neutral(self.model), self.by_name(positions))

    def placement(self, positions, frame):
        pin.framesForwardKinematics(self.model, self.data, self.configuration(positions))
        return self.data.oMf[self.model.getFrameId(frame, pin.FrameType.BODY)].homogeneous

    def efforts(self, positions, velocities, accelerations):
        state = self.configuration(positions), self.by_name(velocities), self.by_name(accelerations)
        return dict(zip(list(self.model.names)[1:], pin.rnea(self.model, self.data, *state), strict=True))


def named(robot, values):
    return dict(zip(robot.joint_names, values, strict=True))


def differences(function, points, step=1e-6):
    """Central differences of a batched function, with the joints as the last axis."""
    steps = step * np.eye(points.shape[1])
    return np.stack([(function(points + each) - function(points - each)) / (2 * step) for each in steps], axis=-1)


@pytest.mark.parametrize("seed", SEEDS)
def test_placements_match_pinocchio_over_several_turns(seed):
    robot, reference = robot_from_urdf(random_tree(seed, 12)), Reference(random_tree(seed, 12))
    postures = np.random.default_rng(seed).uniform(-9, 9, (3, robot.size))
    assert set(robot.joint_types) == {"revolute", "continuous", "prismatic"}
    assert len(set(robot.tree.parents)) < robot.size
    for frame in robot.frame_names:
        expected = [reference.placement(named(robot, posture), frame) for posture in postures]
        np.testing.assert_allclose(robot.kinematics(postures).placement(robot.frame(frame)), expected, atol=1e-11)


@pytest.mark.parametrize("column", [3, 0], ids=["point", "direction"])
@pytest.mark.parametrize("seed", SEEDS)
def test_jacobian_and_curvature_match_finite_differences(seed, column):
    robot, random = robot_from_urdf(random_tree(seed, 12)), np.random.default_rng(seed)
    postures, weights = random.uniform(-2, 2, (2, robot.size)), random.normal(size=(2, 3))
    for frame in map(robot.frame, ("link0", "tip3", "tip7", "tip12")):

        def vector(postures, frame=frame):
            return robot.kinematics(postures).carried(frame, frame.placement[:, column])

        def jacobian(postures, frame=frame):
            return robot.kinematics(postures).jacobian(vector(postures), frame.moved_by)

        np.testing.assert_allclose(jacobian(postures), differences(vector, postures)[:, :3], atol=1e-8)
        curvature = robot.kinematics(postures).curvature(jacobian(postures), weights)
        expected = np.einsum("bk,bkij->bij", weights, differences(jacobian, postures))
        np.testing.assert_allclose(curvature, expected, atol=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_effort_is_pinocchios_plus_damping(seed):
    robot = robot_from_urdf(random_tree(seed, damping=0.7))
    state = np.random.default_rng(seed).uniform(-8, 8, (3, robot.size))
    rigid = Reference(random_tree(seed)).efforts(*(named(robot, values) for values in state))
    expected = [rigid[name] for name in robot.joint_names] + 0.7 * state[1]
    np.testing.assert_allclose(Dynamics(robot).effort(*state), expected, rtol=1e-9)
    np.testing.assert_allclose(Dynamics(robot).efforts(*state[:, None])[0], expected, rtol=1e-9)


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("seed", SEEDS)
def test_effort_derivatives_match_finite_differences(seed, count):
    dynamics = Dynamics(robot_from_urdf(random_tree(seed, count, damping=0.7)))
    states = np.random.default_rng(seed).uniform(-1, 1, (3, 2, count))
    derivatives = dynamics.effort_derivatives(*states)
    for order in range(3):

        def efforts(values, order=order):
            return dynamics.efforts(*states[:order], values, *states[order + 1 :])

        np.testing.assert_allclose(derivatives[:, order], differences(efforts, states[order]), atol=1e-6)
    mass_matrix = dynamics.mass_matrix(states[0, 0])
    assert mass_matrix.shape == (count, count)
    np.testing.assert_allclose(mass_matrix, derivatives[0, 2], atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_locked_joint_acts_as_one_held_still(seed):
    locked = {"joint1": 0.4, "joint5": 7.0, "joint6": -0.2}
    robot, reference = robot_from_urdf(random_tree(seed), locked=locked), Reference(random_tree(seed))
    state = np.random.default_rng(seed).uniform(-1, 1, (3, robot.size))
    positions = {**named(robot, state[0]), **locked}
    for frame in robot.frame_names:
        placement = robot.kinematics(state[0]).placement(robot.frame(frame))[0]
        np.testing.assert_allclose(placement, reference.placement(positions, frame), atol=1e-11)
    expected = reference.efforts(positions, named(robot, state[1]), named(robot, state[2]))
    np.testing.assert_allclose(Dynamics(robot).effort(*state), [expected[name] for name in robot.joint_names])


@pytest.mark.parametrize("angle", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9, 1.5708])
def test_locking_is_exact_at_gimbal_lock(angle):
    description = planar_arm().replace('rpy="0.0 0.0 0.0"/><axis', 'rpy="0 0 0.7"/><axis')
    robot = robot_from_urdf(description, locked={"joint1": angle})
    expected = Reference(description).placement({"joint1": angle, "joint2": 0.3}, "tip")
    np.testing.assert_allclose(robot.kinematics([0.3]).placement(robot.frame("tip"))[0], expected, atol=1e-8)


def test_a_robot_can_be_sent_to_another_process():
    robot = robot_from_urdf(random_tree(0), locked={"joint2": 1.0}, gravity=(1, 2, 3))
    copy, posture = pickle.loads(pickle.dumps(robot)), np.ones(robot.size)
    assert (copy.joint_names, copy.locked) == (robot.joint_names, {"joint2": 1.0})
    np.testing.assert_array_equal(Dynamics(copy).gravity_effort(posture), Dynamics(robot).gravity_effort(posture))


def test_frames_and_joints_may_go_by_name():
    description, posture = random_tree(0), {"joint1": 0.4, "joint3": -0.1, "joint7": 1.0}
    robot, model = robot_from_urdf(description), pin.buildModelFromXML(description)
    data, moves = model.createData(), Reference(description).by_name(posture)
    pin.framesForwardKinematics(model, data, pin.integrate(model, pin.neutral(model), moves))
    for name in robot.frame_names:
        expected = data.oMf[model.getFrameId(name)].homogeneous
        np.testing.assert_allclose(robot.kinematics(posture).placement(name), [expected], atol=1e-12)


def test_what_is_no_frame_or_no_posture_is_refused():
    robot = robot_from_urdf(planar_arm(2))
    assert refusal(robot.kinematics([0, 0]).placement, "tpi") == "the robot has no frame 'tpi'. Did you mean 'tip'?"
    assert refusal(robot.kinematics, {"elbow": 0}).startswith("positions.elbow: the robot has no moving joint 'elbow'")
    for shape in [(3,), (2, 5)]:
        assert refusal(robot.kinematics, np.zeros(shape)).startswith("positions: expected 2 numbers for each posture")
