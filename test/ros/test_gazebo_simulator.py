"""Gazebo's steps against Pinocchio's forward dynamics."""

from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from support.linkages import geared_tree
from support.robots import planar_arm, random_tree
from support.rover import ROVER, drive_to, rover_problem
from support.standing_plans import lean

import prioc_ros
from prioc_ros.control import Controller, stance_of
from prioc_ros.robot import Dynamics
from prioc_ros.ros.gazebo_setup import standby_gains
from prioc_ros.sim import run_loop
from prioc_ros.sim.ground import ground_of
from prioc_ros.tasks import measures_by_level

GazeboSimulator = pytest.importorskip(
    "prioc_ros.sim.gazebo_simulator", reason="Gazebo's Python bindings are not installed"
).GazeboSimulator
STANDING = Path(__file__).parents[2] / "examples/standing.yaml"


@pytest.mark.parametrize(("damping", "mass_scale"), [(0.0, 1.0), (0.0, 1.1), (0.5, 1.0)])
def test_a_skewed_tree_on_a_wall_moves_as_its_model_says(damping, mass_scale):
    robot = prioc_ros.robot_from_urdf(random_tree(3, damping=damping), gravity=[3.0, -9.0, 1.0])
    position, velocity, effort = np.full(robot.size, 0.1), np.zeros(robot.size), 0.2 * np.cos(np.arange(robot.size))
    gazebo = GazeboSimulator(robot, position, mass_scale=mass_scale)
    assert (gazebo.time, gazebo.position) == (0.0, pytest.approx(position, abs=1e-12))
    for _ in range(50):
        gazebo.step(effort)
        data = robot.model.createData()
        net = (
            effort - robot.damping * velocity - mass_scale * pin.nonLinearEffects(robot.model, data, position, velocity)
        )
        # Gazebo applies the damping at the speed of the step's end.
        mass = mass_scale * pin.crba(robot.model, data, position) + 1e-3 * np.diag(robot.damping)
        velocity = velocity + 1e-3 * np.linalg.solve(mass, net)
        position = position + 1e-3 * velocity
    assert np.abs(position - 0.1).max() > 0.01
    assert gazebo.position == pytest.approx(position, abs=1e-9)


def test_mimic_joints_load_their_leaders():
    robot = prioc_ros.robot_from_urdf(geared_tree(damping=0.0))
    gazebo, wanted = GazeboSimulator(robot, np.full(robot.size, 0.1)), np.cos(np.arange(robot.size))
    for _ in range(100):
        gazebo.step(Dynamics(robot).effort(gazebo.position, gazebo.velocity, wanted))
    assert gazebo.velocity == pytest.approx(0.1 * wanted, abs=1e-4)


def test_a_load_that_is_picked_up_in_motion_changes_only_the_acceleration():
    bare = prioc_ros.robot_from_urdf(planar_arm())
    loaded = prioc_ros.robot_from_urdf(planar_arm(), payloads=[prioc_ros.Payload("tip", 3.0)])
    gazebo, wanted = GazeboSimulator(bare, [0.1, 0.2]), np.array([2.0, -3.0])
    for robot in (bare, loaded, bare):
        gazebo.set_robot(robot)
        for _ in range(10):
            gazebo.step(Dynamics(robot).effort(gazebo.position, gazebo.velocity, wanted))
    assert (gazebo.time, gazebo.velocity) == (pytest.approx(0.03), pytest.approx(0.03 * wanted, abs=1e-7))


def test_an_effort_that_is_not_finite_is_refused():
    gazebo = GazeboSimulator(prioc_ros.robot_from_urdf(planar_arm()), [0.0, 0.0])
    with pytest.raises(prioc_ros.NoSafeMotionError, match="not finite"):
        gazebo.step(np.array([0.0, np.nan]))


def test_a_differential_base_drives_a_curve_and_does_not_slide():
    start = rover_problem(drive_to(0, 0, 0)).start_state.position
    gazebo, dynamics = GazeboSimulator(ROVER, start), Dynamics(ROVER)
    ways = []
    for _ in range(300):
        before, wanted = gazebo.position, np.zeros(ROVER.size)
        wanted[:3] = 2 * np.cos(before[2]), 2 * np.sin(before[2]), 5.0
        gazebo.step(dynamics.effort(before, gazebo.velocity, wanted) + np.eye(ROVER.size)[1] * 100)
        ways.append((gazebo.position - before)[:2] @ [1, 1j] * np.exp(-0.5j * (gazebo.position + before)[2]))
    assert np.abs(np.imag(ways)).max() < 1e-7
    assert np.real(ways).sum() == pytest.approx(0.09, rel=0.1)


def toppling_reach():
    problem = prioc_ros.load_problem(STANDING)
    return problem, prioc_ros.plan(problem, explain=False)


@pytest.mark.parametrize("case", [toppling_reach, lean])
def test_a_heavier_coman_stands_on_the_ground(case):
    problem, plan = case()
    robot, controller = problem.robot, Controller(problem.robot, stance=stance_of(problem))
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, robot), stance_of(problem, plan))
    gazebo = GazeboSimulator(robot, problem.start_state.position, mass_scale=1.1, ground=ground_of(problem, plan))
    run = run_loop(gazebo, controller.step, plan.trajectory.duration + 0.2)
    for frame in ("r_wrist", "l_wrist", "r_foot", "gaze"):
        found, planned = robot.kinematics([run.positions[-1], plan.trajectory.positions[-1]]).placement(frame)[:, :3, 3]
        assert found == pytest.approx(planned, abs=0.002)


def test_the_launch_files_standby_keeps_a_robot_standing():
    problem = prioc_ros.load_problem(STANDING)
    robot, start = problem.robot, problem.start_state.position
    gains = standby_gains(robot, robot.limits, 1e-3)
    p, i, d = (np.array([gains.get(name, {}).get(key, 0.0) for name in robot.joint_names]) for key in "pid")
    gazebo, integral = GazeboSimulator(robot, start, ground=ground_of(problem)), 0 * start
    for _ in range(1000):
        integral += 1e-3 * (error := start - gazebo.position)
        gazebo.step(p * error + i * integral - d * gazebo.velocity)
        assert np.abs(error[:3]).max() < 0.005
