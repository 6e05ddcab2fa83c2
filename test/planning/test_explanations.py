"""Each named cause is tested by its remedy: without it, the miss shrinks."""

import dataclasses
import pickle

import numpy as np
import pytest
from support.coman_cases import cases, reference
from support.robots import planar_arm

import prioc_ros
from prioc_ros import Blocker, Limits, PositionTask, PostureTask, Problem
from prioc_ros.planning.default import what_if

ARM = prioc_ros.robot_from_urdf(planar_arm(3))


def without(problem, blocker):
    if blocker.kind == "task":
        return dataclasses.replace(problem, tasks=[task for task in problem.tasks if task.name != blocker.name])
    limits, joint = problem.limits.of_robot(problem.robot), problem.robot.joint_index(blocker.name)
    name = blocker.kind.removesuffix("_limit")
    wider = {"lower": limits.lower[joint] - 0.3, "upper": limits.upper[joint] + 0.3}
    override = wider if name == "position" else {name: 3 * getattr(limits, name)[joint]}
    return dataclasses.replace(problem, limits=dataclasses.replace(problem.limits, joints={blocker.name: override}))


@pytest.mark.parametrize(
    "problem",
    [
        reference(),
        reference(duration=0.3),
        *(cases()[number][0] for number in (1, 3, 8, 13, 16)),
        Problem(ARM, [PositionTask("up", "tip", (0, 0, 1.4))], 0.5, {"joint1": 1.5}, limits=Limits(0.0, 1.0, 0.1)),
    ],
)
def test_removing_a_named_cause_shrinks_the_miss(problem):
    missed = [result for result in prioc_ros.plan(problem).tasks if not result.reached]
    assert any(result.blocked_by for result in missed)
    for result in missed:
        assert result.blocked_by or "out of reach even alone" in result.reason
        for blocker in result.blocked_by:
            (after,) = (other for other in prioc_ros.plan(without(problem, blocker)).tasks if other.name == result.name)
            assert after.error < result.error - 1e-4, blocker


def test_a_higher_task_that_is_not_in_the_way_is_not_named():
    tasks = [
        PostureTask("last", {"joint3": 0.5}),
        PostureTask("first", {"joint1": 0.5}),
        PostureTask("rival", {"joint1": 0.0}),
    ]
    assert prioc_ros.plan(Problem(ARM, tasks, 1.0)).tasks[2].blocked_by == (Blocker("task", "first"),)


def test_tasks_that_block_in_each_others_place_are_named_together():
    tasks = [PostureTask(name, {joint: 0.5}) for name, joint in (("a", "joint1"), ("b", "joint2"), ("c", "joint1"))]
    result = prioc_ros.plan(Problem(ARM, [*tasks, PostureTask("rival", {"joint1": 0.0})], 1.0)).tasks[3]
    assert result.reason == "blocked by a and c (reached alone)"


def test_too_little_time_comes_with_a_duration_that_is_enough():
    problem = Problem(ARM, [PostureTask("far", {"joint3": 2.5})], 0.4)
    result = prioc_ros.plan(problem).tasks[0]
    assert result.reason == "too little time (reached in 0.6 s); joint3 is at its speed limit"
    assert prioc_ros.plan(dataclasses.replace(problem, duration=0.6)).tasks[0].reached


def test_a_window_that_is_missed_at_the_start_says_so_and_is_met_later():
    plan = prioc_ros.plan(Problem(ARM, [PostureTask("bent", {"joint3": 0.5}, during=(0, 1))], 1.0))
    assert plan.tasks[0].angle_error == pytest.approx(0.5)
    assert "already missed at the start" in plan.tasks[0].reason
    np.testing.assert_allclose(plan.trajectory.positions[25:, 2], 0.5, atol=5e-3)


def test_an_explanation_waits_until_it_is_read(monkeypatch):
    solves, original = [], what_if.by_postures
    monkeypatch.setattr(what_if, "by_postures", lambda *given, **keys: solves.append(1) or original(*given, **keys))
    result = prioc_ros.plan(reference()).tasks[1]
    assert result.error > 0.1
    assert not solves
    assert pickle.loads(pickle.dumps(result)) == result
    assert solves
