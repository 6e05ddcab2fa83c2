"""Mimic joints, against Pinocchio on the same robot with a joint of its own for each of them."""

import numpy as np
import pinocchio as pin
import pytest
from support.judge import quintics
from support.linkages import GEARED, GRIPPER, RULES, expanded, geared_tree
from support.refusal import refusal
from support.robots import joint, link, planar_arm, random_tree

import prioc_ros
from prioc_ros import PostureTask, Problem, robot_from_urdf
from prioc_ros.control import Controller
from prioc_ros.robot import Dynamics
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

TWIN = robot_from_urdf(random_tree(3, damping=0.3))
STATE = np.random.default_rng(0).uniform(-0.1, 0.1, (3, GEARED.size)) * [[1], [10], [30]]


def load(tmp_path, text):
    (tmp_path / "arm.urdf").write_text(GRIPPER)
    (tmp_path / "problem.yaml").write_text(f"robot: {{model: arm.urdf}}\nduration: 1.0\n{text}\n")
    return prioc_ros.load_problem(tmp_path / "problem.yaml")


def test_a_state_has_the_leaders_alone():
    assert set(TWIN.joint_names) - set(GEARED.joint_names) == set(RULES) == set(GEARED.mimics)


@pytest.mark.parametrize("name", [f"tip{number}" for number in range(1, 9)])
def test_frames_and_their_jacobians_follow(name):
    (posture, gears), data, index = expanded(STATE[0], TWIN), TWIN.model.createData(), TWIN.model.getFrameId(name)
    pin.framesForwardKinematics(TWIN.model, data, posture)
    kinematics, frame = GEARED.kinematics(STATE[0]), GEARED.frame(name)
    assert kinematics.placement(frame)[0] == pytest.approx(data.oMf[index].homogeneous)
    jacobian = kinematics.jacobian(kinematics.carried(frame, frame.placement[:, 3]), frame.moved_by)[0]
    own = pin.computeFrameJacobian(TWIN.model, data, posture, index, pin.LOCAL_WORLD_ALIGNED)[:3]
    assert jacobian == pytest.approx(own @ gears)


def test_a_leader_bears_the_efforts_of_its_followers():
    posture, gears = expanded(STATE[0], TWIN)
    velocity, acceleration = STATE[1:] @ gears.T
    own = pin.rnea(TWIN.model, TWIN.model.createData(), posture, velocity, acceleration) + 0.3 * velocity
    assert Dynamics(GEARED).effort(*STATE) == pytest.approx(gears.T @ own)


def test_the_efforts_have_exact_derivatives():
    dynamics, moves = Dynamics(GEARED), 1e-6 * np.eye(STATE.size).reshape(-1, *STATE.shape)
    slopes = np.array([dynamics.effort(*STATE + move) - dynamics.effort(*STATE - move) for move in moves]) / 2e-6
    expected = slopes.reshape(3, GEARED.size, GEARED.size).transpose(0, 2, 1)
    np.testing.assert_allclose(dynamics.effort_derivatives(*STATE)[0], expected, atol=1e-6)


def test_mujoco_moves_the_linkage_as_the_planned_efforts_say():
    robot = robot_from_urdf(geared_tree(damping=0.0))
    simulator, dynamics = MujocoSimulator(robot, STATE[0]), Dynamics(robot)
    for _ in range(100):
        simulator.step(dynamics.effort(simulator.position, simulator.velocity, STATE[2] / 3))
    assert simulator.velocity == pytest.approx(0.1 * STATE[2] / 3, abs=1e-3)


def test_a_followers_limits_bind_its_leader():
    limit = 'lower="-1" upper="0.5" velocity="1" effort="1"'
    piston = joint("piston", "base", "rod", limit=limit, extra='<mimic joint="joint1" multiplier="-2" offset="0.1"/>')
    robot = robot_from_urdf(planar_arm(extra=[piston, link("rod")]))
    limits = robot.limits
    assert (limits.lower[0], limits.upper[0], limits.velocity[0], limits.effort[0]) == pytest.approx(
        (-0.2, 0.55, 0.5, 100)
    )
    assert robot.notices == ("'joint1' moves from -0.2 to 0.55, to keep mimic joint 'piston' in range.",)


def test_a_gripper_closes_until_its_following_finger_meets_an_obstacle(tmp_path):
    peg = "obstacles: [{name: peg, sphere: {center: [1.0, -0.02, 0], radius: 0.01}}]\nclearance: 0.001"
    fixed = "{name: stay, joints: {joint1: 0, joint2: 0}, during: [start, end]}"
    problem = load(tmp_path, f"start: {{left: 0.08}}\n{peg}\ntasks: [{fixed}, {{name: close, joints: {{left: 0}}}}]")
    plan = prioc_ros.plan(problem)
    opening = quintics(plan.trajectory)(np.linspace(0, 1, 500))[:, 2]
    # The peg ends 30 mm from the middle, and a finger is a ball of 5 mm.
    assert 0.036 <= opening.min() <= opening[-1] < 0.037


def test_the_controller_opens_a_gripper_in_mujoco():
    robot = robot_from_urdf(GRIPPER)
    plan = prioc_ros.plan(
        Problem(robot, [prioc_ros.PositionTask("open", "right_finger", [0.8, -0.06, 0.3])], duration=0.8)
    )
    controller, simulator = Controller(robot), MujocoSimulator(robot, plan.trajectory.positions[0])
    controller.follow(plan.trajectory, 0.0)
    run = run_loop(simulator, controller.step, 1.0)
    assert run.positions[-1, 2] == pytest.approx(0.06, abs=2e-4)


def test_a_file_that_never_names_its_gripper_plans_the_arm_alone(tmp_path, caplog):
    problem = load(tmp_path, "start: {joint1: 0.1}\ntasks: [{name: left, frame: tip, position: [0.8, 0, 0.3]}]")
    assert (problem.robot.joint_names, dict(problem.robot.locked)) == (("joint1", "joint2"), {"left": 0, "right": 0})
    assert "'left' is locked at 0, with its mimic joints: right. Choose its position" in caplog.text


def test_a_saved_problem_keeps_its_gripper_free(tmp_path):
    (tmp_path / "arm.urdf").write_text(GRIPPER)
    problem = Problem(prioc_ros.load_robot(tmp_path / "arm.urdf"), [PostureTask("bend", {"joint1": 0.1})])
    prioc_ros.save_problem(problem, tmp_path / "saved.yaml")
    assert prioc_ros.load_problem(tmp_path / "saved.yaml").robot.joint_names == ("joint1", "joint2", "left")


def test_a_start_may_repeat_a_follower_but_a_task_names_the_leader():
    robot, bend = robot_from_urdf(GRIPPER), [PostureTask("bend", {"joint1": 0.1})]
    assert Problem(robot, bend, start={"left": 0.02, "right": -0.0201}).start_state.position[2] == pytest.approx(0.02)
    assert "it mimics 'left', which makes this -0.02" in refusal(Problem, robot, bend, start={"left": 0.02, "right": 0})
    assert "joint 'right' mimics 'left'. Name that" in refusal(Problem, robot, [PostureTask("open", {"right": -0.1})])
