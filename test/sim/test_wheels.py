"""The controller with a base on wheels, in MuJoCo."""

from dataclasses import replace

import numpy as np
import pytest
from support.judge import frame_position
from support.rover import EXAMPLE, MODEL, ROVER, drive_to, rover_problem

import prioc_ros
from prioc_ros.control import Controller
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.tracking import Push, track_plan


def slid(run):
    """How far the base has moved to the side in all, either way."""
    moves = np.diff(run.positions, axis=0)
    return np.abs((moves[:, :2] @ [1, 1j] * np.exp(-1j * (run.positions[:-1, 2] + moves[:, 2] / 2))).imag).sum()


def test_a_force_to_the_side_moves_a_planar_base_and_no_differential_one():
    ends = []
    for robot in (prioc_ros.load_robot(MODEL, base="planar"), ROVER):
        simulator = MujocoSimulator(robot, np.zeros(robot.size))
        for _ in range(100):
            simulator.step(100 * np.eye(robot.size)[1])
        ends.append(simulator.position[1])
    assert ends[0] > 0.005
    assert abs(ends[1]) < 1e-6


def test_a_heavier_rover_that_starts_beside_its_plan_and_is_pushed_still_reaches_the_shelf():
    problem = prioc_ros.load_problem(EXAMPLE)
    plan, beside = prioc_ros.plan(problem), replace(problem, start={**problem.start, "base_y": 0.01, "base_yaw": 0.03})
    pushes = [Push("cart", (50, 200, 0), 1.0, 0.5)]
    run = track_plan(beside, plan, plan.trajectory.duration + 0.2, mass_scale=1.1, pushes=pushes, friction=0.02)
    assert slid(run) < 1e-4
    assert run.positions[-1, :3] == pytest.approx(plan.trajectory.positions[-1, :3], abs=1e-3)
    assert frame_position(ROVER, "flange", run.positions[-1])[0] == pytest.approx([4.2, 0.1, 0.95], abs=1e-3)


def test_the_arm_makes_up_for_a_base_that_stands_to_the_side():
    task = {"name": "reach", "frame": "flange", "position": [0.5, 0.1, 0.9], "during": [0.8, 1.0]}
    problem = rover_problem(task, drive_to(0, 0, 0), duration=1.0)
    run = track_plan(replace(problem, start={**problem.start, "base_y": 0.01}), prioc_ros.plan(problem), 1.2)
    assert run.positions[-1, 1] > 0.005
    assert frame_position(ROVER, "flange", run.positions[-1])[0] == pytest.approx([0.5, 0.1, 0.9], abs=2e-4)


def test_a_base_that_is_simulated_as_three_plain_joints_does_not_drift():
    plan, controller = prioc_ros.plan(rover_problem(drive_to(1, 0.5, 1))), Controller(ROVER)
    simulator = MujocoSimulator(
        prioc_ros.load_robot(MODEL, base="planar"), plan.trajectory.positions[0], mass_scale=1.1
    )
    controller.follow(plan.trajectory, 0.0)
    run = run_loop(simulator, controller.step, plan.trajectory.duration + 0.5)
    assert run.positions[-1, :3] == pytest.approx([1, 0.5, 1], abs=1e-3)
