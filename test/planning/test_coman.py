"""The default planner on CoMan, against the best errors known."""

import dataclasses

import numpy as np
import pytest
from support import judge
from support.coman_cases import cases, reference, shortfall

import prioc_ros
from prioc_ros import Blocker, Limits


def assert_best_errors(plan):
    assert (np.array([result.error for result in plan.tasks]) <= [1e-4, 0.10625, 0.3133]).all()
    assert [result.reached for result in plan.tasks] == [True, False, False]


def test_the_demo_has_the_best_errors_at_little_effort():
    plan = prioc_ros.plan(reference())
    assert_best_errors(plan)
    assert plan.converged
    assert plan.effort <= 42
    judge.assert_executable(reference(), plan)
    for task, result in zip(reference().tasks, plan.tasks, strict=True):
        origin, _ = judge.frame_position(reference().robot, task.frame, plan.trajectory.positions[-1])
        assert result.error == pytest.approx(np.linalg.norm(origin - task.position), abs=1e-12)


@pytest.mark.parametrize("torque", [13.0, 11.5])
def test_weak_motors_cost_the_demo_nothing(torque):
    problem = dataclasses.replace(reference(), limits=Limits(0.0, 1.0, torque / 50))
    plan = prioc_ros.plan(problem)
    assert_best_errors(plan)
    judge.assert_executable(problem, plan)


@pytest.mark.parametrize("number", cases())
def test_each_case_is_at_its_best_errors(number):
    problem, best = cases()[number]
    plan = prioc_ros.plan(problem)
    assert shortfall([result.error for result in plan.tasks], best) is None
    judge.assert_executable(problem, plan)


def test_the_same_problem_gives_the_same_plan():
    one, other = (prioc_ros.plan(reference()).trajectory for _ in range(2))
    np.testing.assert_array_equal(one.positions, other.positions)


def test_the_demos_miss_is_explained():
    right_hand = prioc_ros.plan(reference()).tasks[1]
    assert right_hand.blocked_by == (Blocker("task", "left_hand"), Blocker("position_limit", "WaistLat"))
    assert right_hand.reason == "blocked by left_hand; WaistLat is at its lower limit"


def test_by_default_the_motion_is_direct():
    problem = dataclasses.replace(reference(), objective=prioc_ros.Objective())
    positions = prioc_ros.plan(problem).trajectory.positions
    travelled = np.abs(np.diff(positions, axis=0)).sum(axis=0)
    assert (travelled < np.abs(positions[-1] - positions[0]) + 0.15).all()


@pytest.mark.parametrize(
    ("duration", "step", "points"), [(1.0, 0.03, 35), (0.1, 0.02, 6), (0.05, 1.0, 5), (10.0, 0.02, 501)]
)
def test_any_horizon_gives_evenly_spaced_points(duration, step, points):
    problem = reference(duration=duration, step=step)
    plan = prioc_ros.plan(problem)
    np.testing.assert_allclose(plan.trajectory.times, np.linspace(0, duration, points))
    judge.assert_executable(problem, plan)


def test_a_chosen_duration_is_short_and_costs_no_level_anything():
    problem = dataclasses.replace(reference(duration=None), objective=prioc_ros.Objective())
    plan = prioc_ros.plan(problem)
    assert_best_errors(plan)
    assert plan.trajectory.duration < 0.8
    judge.assert_executable(problem, plan)
