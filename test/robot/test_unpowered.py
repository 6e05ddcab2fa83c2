"""`robot.unpowered`, from the file to the motors."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.refusal import refusal
from support.robots import planar_arm

import prioc_ros
from prioc_ros import PositionTask, Problem, robot_from_urdf
from prioc_ros.cli import main
from prioc_ros.control import Controller, ControlSettings, Gains, PaperGains
from prioc_ros.planning import PaperSolver, executable_plan
from prioc_ros.robot import Dynamics
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

EXAMPLES = Path(__file__).parents[2] / "examples"
FLAT_ARM = planar_arm(3, axis=(0, 0, 1))


def reach(*unpowered):
    robot = robot_from_urdf(FLAT_ARM, unpowered=unpowered)
    return Problem(robot, [PositionTask("tip", "tip", (0.7, 0.9, 0))], 1.0, {"joint2": 0.8, "joint3": 0.8}, step=0.05)


def test_the_names_are_in_the_robots_order_and_each_counts_once():
    robot = reach("joint3", "joint1", "joint3").robot
    assert (robot.unpowered, robot.powered.tolist()) == (("joint1", "joint3"), [False, True, False])
    assert reach().robot.unpowered == ()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("unpowered: [joint1, jiont2]", "robot.unpowered[1]: the robot has no moving joint 'jiont2'. Did you mean"),
        ("unpowered: [joint2], locked: {joint2: 0.5}", "robot.unpowered[0]: joint 'joint2' is locked at 0.5, so"),
        ("unpowered: [joint1, joint3], locked: {joint2: 0}", "robot.unpowered: no joint is left to drive the robot"),
        ("unpowered: joint1", "robot.unpowered: expected a list"),
        ("unpowered: [[joint1]]", "robot.unpowered[0]: expected"),
    ],
)
def test_a_bad_list_is_refused_by_its_key(tmp_path, keys, message):
    (tmp_path / "arm.urdf").write_text(FLAT_ARM)
    (tmp_path / "a.yaml").write_text(f"robot: {{model: arm.urdf, {keys}}}\ntasks: [{{name: a, joints: {{joint1: 0}}}}]")
    assert f"a.yaml: {message}" in refusal(prioc_ros.load_problem, tmp_path / "a.yaml")


@pytest.mark.parametrize(("name", "joint"), [("acrobot", "shoulder"), ("cart_pole", "hinge")])
def test_an_example_hangs_still_asks_for_the_top_and_is_saved_whole(tmp_path, name, joint):
    problem = prioc_ros.load_problem(EXAMPLES / f"{name}.yaml")
    robot, start = problem.robot, problem.start_state.position
    assert robot.notices == ()
    top = np.array([problem.tasks[0].joints.get(each, 0.0) for each in robot.joint_names])
    for posture in (start, top):
        assert Dynamics(robot).gravity_effort(posture) == pytest.approx(0, abs=1e-5)
    assert np.diff(robot.kinematics([start, top]).placement(robot.frame("tip"))[:, 2, 3]) > 1.1
    prioc_ros.save_problem(problem, tmp_path / "again.yaml")
    assert prioc_ros.load_problem(tmp_path / "again.yaml").robot.unpowered == (joint,)


def test_inspect_shows_the_joint_with_no_effort_and_no_warning(capsys):
    assert main(["inspect", str(EXAMPLES / "robots/acrobot.urdf"), "--unpowered", "shoulder", "--json"]) == 0
    printed, text = capsys.readouterr()
    facts = json.loads(printed)
    assert (facts["unpowered"], facts["notices"]) == (["shoulder"], [])
    assert [joint["effort"] for joint in facts["joints"]] == [0, 10]
    assert "Unpowered joints\n  shoulder\n" in text


@pytest.mark.parametrize("solver", ["paper", "weighted"])
def test_the_papers_solvers_plan_with_no_effort_there(solver):
    plan = prioc_ros.plan(reach("joint2"), solver)
    assert plan.tasks[0].error < 1.5e-3
    assert plan.trajectory.efforts.any(axis=0).tolist() == [True, False, True]


def test_the_solvers_own_unpowered_joints_add_to_the_robots():
    plan = prioc_ros.plan(reach("joint2"), PaperSolver(unpowered=["joint3"], max_iterations=2))
    assert plan.trajectory.efforts.any(axis=0).tolist() == [True, False, False]
    assert "no joint is left" in refusal(prioc_ros.plan, reach("joint2"), PaperSolver(unpowered=["joint1", "joint3"]))


def test_smoothing_refuses_it():
    assert refusal(executable_plan, reach("joint2"), "paper").startswith("robot.unpowered: smoothing a plan needs")


def test_the_simulator_has_no_motor_there():
    problem, paths = reach("joint2"), []
    for robot, effort in ((problem.robot, [1.0, 5.0, 0.5]), (reach().robot, [1.0, 0.0, 0.5])):
        simulator = MujocoSimulator(robot, problem.start_state.position)
        paths.append(run_loop(simulator, lambda *_, effort=effort: np.array(effort), 0.2).positions)
    assert paths[0] == pytest.approx(paths[1], abs=1e-12)


@pytest.mark.parametrize("compensates", [False, True])
@pytest.mark.parametrize("gains", [Gains(), PaperGains()], ids=["default", "paper"])
def test_the_controller_commands_exactly_zero_there_whatever_happens(gains, compensates):
    powered, robot = (robot_from_urdf(planar_arm(3), unpowered=names) for names in ([], ["joint2"]))
    problem = replace(reach(), robot=powered, tasks=[PositionTask("tip", "tip", (1.0, 0, -0.5))])
    controller = Controller(powered, gains, settings=ControlSettings(robot_compensates_gravity=compensates))
    controller.follow(prioc_ros.plan(problem).trajectory, 0.0, measures_by_level(problem.tasks, robot))
    assert controller.step(0.0, problem.start_state.position + 0.01, np.zeros(3))[1] != 0
    controller.set_robot(robot)
    commands = [controller.step(0.001, np.full(3, np.nan), None)]
    random = np.random.default_rng(0)
    for step in range(2, 60):
        commands.append(controller.step(step / 1e3, problem.start_state.position, random.normal(size=3)))
        if step == 30:
            controller.stop()
    commands = np.array([*commands, controller.safe_effort(1.0)])
    assert np.isfinite(commands).all()
    assert commands.any(axis=0).tolist() == [True, False, True]


def test_a_motion_that_needs_no_motor_there_is_tracked_by_a_robot_that_is_heavier():
    problem = reach("joint2")
    robot, start = problem.robot, problem.start_state.position
    made = run_loop(MujocoSimulator(robot, start), lambda time, *_: np.sin(6 * time) * np.array([2, 0, 0.3]), 1.0)
    states = made.positions, made.velocities, np.gradient(made.velocities, made.times, axis=0)
    controller = Controller(robot)
    trajectory = prioc_ros.Trajectory(robot.joint_names, made.times, *states, Dynamics(robot).efforts(*states))
    controller.follow(trajectory, 0.0, measures_by_level(problem.tasks, robot))
    run = run_loop(MujocoSimulator(robot, start, mass_scale=1.1), controller.step, 0.95)
    wanted, tips = (
        robot.kinematics(each.positions[:950]).placement(robot.frame("tip"))[:, :3, 3] for each in (made, run)
    )
    assert np.ptp(wanted, axis=0).max() > 0.1
    assert np.abs(tips - wanted).max() < 1e-3
    assert (controller.fault, controller.status.saturated) == ("", ())
