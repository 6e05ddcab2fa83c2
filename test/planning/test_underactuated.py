"""The default planner on robots with unpowered joints, judged by MuJoCo."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from support import judge
from support.robots import planar_arm

import prioc_ros
from prioc_ros import PositionTask, Problem, robot_from_urdf
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

EXAMPLES = Path(__file__).parents[2] / "examples"
SWINGS = [("acrobot", 3.0), ("acrobot", 2.5), ("acrobot", 4.0), ("cart_pole", 3.0), ("cart_pole", 2.0)]


@cache
def swing_up(name, duration):
    problem = replace(prioc_ros.load_problem(EXAMPLES / f"{name}.yaml"), duration=duration)
    return problem, prioc_ros.plan(problem)


def drift(problem, trajectory, span, has_motor=True):
    """The furthest that MuJoCo leaves the plan within `span` seconds, under the planned efforts and no feedback."""
    robot, curve, period, worst = problem.robot, judge.quintics(trajectory), 1e-4, 0.0
    for begin in np.arange(0.0, trajectory.duration - span + 1e-9, span):
        times = begin + period * (np.arange(round(span / period) + 1) + 0.5)
        efforts = iter(judge.efforts(robot, *(curve(times, order) for order in range(3))) * robot.powered * has_motor)
        simulator = MujocoSimulator(robot, curve(begin), curve(begin, 1), period=period)
        run = run_loop(simulator, lambda *_, efforts=efforts: next(efforts), span)
        worst = max(worst, np.abs(run.positions - curve(begin + run.times)).max())
    return worst


@pytest.mark.parametrize(("name", "duration"), SWINGS)
def test_it_swings_up_with_no_effort_in_the_unpowered_joint(name, duration):
    problem, plan = swing_up(name, duration)
    trajectory, unpowered = plan.trajectory, ~problem.robot.powered
    assert plan.converged
    assert all(task.reached for task in plan.tasks)
    assert not trajectory.efforts[:, unpowered].any()
    efforts = judge.efforts(problem.robot, trajectory.positions, trajectory.velocities, trajectory.accelerations)
    assert efforts == pytest.approx(trajectory.efforts, abs=1e-6)
    assert (np.abs(efforts[:, ~unpowered]) <= problem.joint_limits.effort[~unpowered]).all()


@pytest.mark.parametrize("name", ["acrobot", "cart_pole"])
def test_mujoco_follows_the_swing_under_the_one_motors_effort(name):
    problem, plan = swing_up(name, 3.0)
    assert drift(problem, plan.trajectory, 0.25) < 0.005
    assert drift(problem, plan.trajectory, 0.25, has_motor=False) > 0.3


def test_a_swing_goes_on_from_any_of_its_states():
    problem, plan = swing_up("cart_pole", 3.0)
    rest = prioc_ros.replan(replace(problem, duration=1.8), plan, 1.2)
    assert all(task.reached for task in rest.tasks)
    assert not rest.trajectory.efforts[:, ~problem.robot.powered].any()


def test_the_check_refuses_a_plan_that_drives_the_joint():
    tasks = [PositionTask("tip", "tip", (0.7, 0.9, 0))]
    powered = Problem(robot_from_urdf(planar_arm(3, axis=(0, 0, 1))), tasks, 1.0, {"joint2": 0.8, "joint3": 0.8})
    problem = replace(powered, robot=robot_from_urdf(planar_arm(3, axis=(0, 0, 1)), unpowered=["joint2"]))
    (violation,) = prioc_ros.problem.check_trajectory(prioc_ros.plan(powered).trajectory, problem)
    assert (violation.kind, violation.name) == ("effort_limit", "joint2")
    plan = prioc_ros.plan(problem)
    assert plan.tasks[0].reached
    assert drift(problem, plan.trajectory, 1.0) < 0.01


def test_a_motor_too_weak_for_the_time_is_a_miss():
    problem, _ = swing_up("acrobot", 3.0)
    weak = replace(problem, duration=1.0, limits=replace(problem.limits, effort_scale=0.02))
    plan = prioc_ros.plan(weak, explain=False)
    assert plan.executable
    assert plan.tasks[0].angle_error > 3
    assert drift(weak, plan.trajectory, 1.0) < 0.01
