"""A saved plan in a changed problem. The arm is one rod that turns by a quarter in the level plane."""

from dataclasses import replace

import numpy as np
import pytest
from support import judge
from support.refusal import refusal
from support.robots import planar_arm
from support.scenes import rod_arm

import prioc_ros
from prioc_ros import Obstacle, PostureTask, Problem, Sphere, Trajectory, check_plan, load_plan, save_plan

PROBLEM = Problem(rod_arm(1), [PostureTask("turn", {"joint1": np.pi / 2})], 1.0)


@pytest.fixture(scope="module")
def plan():
    return prioc_ros.plan(PROBLEM)


def ball(name, angle, height=0.0):
    return Obstacle(name, Sphere([0.3 * np.cos(angle), 0.3 * np.sin(angle), height], 0.01))


def test_a_plan_passes_its_own_problem_and_one_whose_obstacle_is_out_of_its_way(plan):
    for problem in (PROBLEM, replace(PROBLEM, obstacles=[ball("above", 1.0, 0.04)])):
        checked = check_plan(problem, plan)
        assert (checked.executable, checked.tasks) == (True, plan.tasks)


def test_it_says_what_is_hit_where_and_when_in_order_of_time(plan, tmp_path):
    obstacles = [ball("second", 1.2, 0.033), ball("first", 0.5)]
    checked = check_plan(replace(PROBLEM, obstacles=obstacles), plan)
    assert [violation.name for violation in checked.violations] == ["link1 and first", "link1 and second"]
    for violation, obstacle, angle in zip(checked.violations, obstacles[::-1], (0.5, 1.2), strict=True):
        assert judge.quintics(plan.trajectory)(violation.time)[0] == pytest.approx(angle, abs=0.04)
        assert np.linalg.norm(np.subtract(violation.position, obstacle.shape.center)) < 0.031
    assert checked.violations[0].value < 0 < checked.violations[1].value < 0.005
    save_plan(checked, tmp_path / "checked.json")
    assert load_plan(tmp_path / "checked.json").violations == checked.violations


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"start": [0.1]}, "start"),
        ({"limits": {"velocity_scale": 0.2}}, "velocity_limit"),
        ({"limits": {"acceleration": 2}}, "acceleration_limit"),
        ({"limits": {"joints": {"joint1": {"upper": 1.0}}}}, "position_limit"),
        ({"limits": {"effort_scale": 0.001}}, "effort_limit"),
        ({"robot": prioc_ros.robot_from_urdf(planar_arm(1, axis=(0, 0, 1), damping=0.5))}, "dynamics"),
    ],
)
def test_it_says_which_rule_a_joint_breaks(plan, change, kind):
    (violation,) = check_plan(replace(PROBLEM, **change), plan).violations
    assert (violation.kind, violation.name, violation.position) == (kind, "joint1", None)


def test_the_errors_are_those_of_the_new_tasks_and_an_old_verdict_does_not_count(plan):
    unsafe = check_plan(replace(PROBLEM, start=[0.1]), plan)
    checked = check_plan(replace(PROBLEM, tasks=[PostureTask("further", {"joint1": 2.0})]), unsafe)
    (result,) = checked.tasks
    assert (checked.executable, result.name, result.reached, result.explained) == (True, "further", False, False)
    assert result.angle_error == pytest.approx(2.0 - np.pi / 2, abs=1e-3)


def test_the_joints_may_come_in_any_order_but_must_be_the_robots(plan):
    problem = Problem(rod_arm(2), [PostureTask("turn", {"joint1": 1.0, "joint2": -0.5})], 1.0)
    both = prioc_ros.plan(problem)
    swapped = Trajectory(("joint2", "joint1"), both.trajectory.times, *(one[:, ::-1] for one in both.trajectory.tables))
    assert check_plan(problem, replace(both, trajectory=swapped)).tasks == both.tasks
    assert refusal(check_plan, problem, plan) == "joint_names: the plan lacks these joints of the problem: joint2"
    assert refusal(check_plan, PROBLEM, both) == "joint_names: the problem's robot does not move these joints: joint2"
    assert refusal(check_plan, PROBLEM, "plan.json") == "plan: expected a Plan, got 'plan.json'"
