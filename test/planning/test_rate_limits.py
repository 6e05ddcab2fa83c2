"""Limits on a frame's speed and on an effort's rate, judged by differences of Pinocchio's positions and efforts."""

from dataclasses import replace

import numpy as np
import pytest
from support import judge
from support.refusal import refusal
from support.robots import spatial_arm

import prioc_ros
from prioc_ros import Blocker, NoSafeMotionError, PositionTask, PostureTask, Problem, robot_from_urdf

ARM = robot_from_urdf(spatial_arm(damping=0.1))
START = {"joint1": -0.6, "joint2": 0.3, "joint3": 1.0, "joint5": 0.8}
REACH = [PositionTask("reach", "tip", (0.3, 0.45, 0.7))]
TURN = [PostureTask("turn", START | {"joint1": 0.9, "joint2": 0.6, "joint4": 0.0, "joint6": 0.0})]
SLOW_TIP = {"frames": {"tip": {"speed": 0.25}}}
GENTLE = {"joints": {name: {"effort_rate": 8.0} for name in ARM.joint_names}}


def problem(tasks, limits, **keys):
    return Problem(robot=ARM, tasks=tasks, limits=limits, **{"start": START} | keys)


def top_speed(trajectory):
    times, data = np.arange(0, trajectory.duration, 0.002), ARM.model.createData()
    places = [judge.frame_position(ARM, "tip", posture, data)[0] for posture in judge.quintics(trajectory)(times)]
    return np.linalg.norm(np.diff(places, axis=0), axis=1).max() / 0.002


def top_rate(trajectory):
    times, curve = np.arange(0, trajectory.duration, 0.0005), judge.quintics(trajectory)
    return np.abs(np.diff(judge.efforts(ARM, *(curve(times, order) for order in range(3))), axis=0)).max() / 0.0005


def test_at_a_speed_limit_the_way_is_nearly_straight_and_the_limit_is_ridden():
    asked = problem(REACH, SLOW_TIP)
    plan = prioc_ros.plan(asked)
    judge.assert_executable(asked, plan)
    assert plan.tasks[0].reached
    assert 0.24 < top_speed(plan.trajectory) <= 0.25
    way = np.linalg.norm(judge.frame_position(ARM, "tip", asked.start_state.position)[0] - REACH[0].position)
    assert plan.trajectory.duration < 1.15 * way / 0.25


@pytest.mark.parametrize("duration", [None, 3.0])
def test_both_limits_are_kept_between_the_points(duration):
    asked = problem(TURN, GENTLE | {"frames": {"tip": {"speed": 0.5}}}, duration=duration)
    plan = prioc_ros.plan(asked)
    judge.assert_executable(asked, plan)
    assert plan.tasks[0].reached
    assert top_speed(plan.trajectory) <= 0.5
    assert top_rate(plan.trajectory) <= 8.0


def test_the_check_finds_the_peaks_of_a_plan_made_without_them():
    free = prioc_ros.plan(problem(TURN, {}, duration=1.0))
    speed, rate = top_speed(free.trajectory), top_rate(free.trajectory)

    def found(share):
        joints = {name: {"effort_rate": share * rate} for name in ARM.joint_names}
        limits = {"frames": {"tip": {"speed": share * speed}}, "joints": joints}
        return {one.kind: abs(one.value) for one in prioc_ros.check_plan(problem(TURN, limits), free).violations}

    assert found(0.999) == pytest.approx({"speed_limit": speed, "effort_rate_limit": rate}, rel=0.01)
    assert not found(1.01)


def test_in_too_little_time_the_miss_is_what_the_speed_leaves_and_names_it():
    asked = problem(REACH, SLOW_TIP, duration=1.0)
    plan = prioc_ros.plan(asked, explain_budget=None)
    way = np.linalg.norm(judge.frame_position(ARM, "tip", asked.start_state.position)[0] - REACH[0].position)
    assert way - 0.25 < plan.tasks[0].error < way - 0.22
    assert top_speed(plan.trajectory) <= 0.25
    assert Blocker("speed_limit", "tip") in plan.tasks[0].blocked_by
    assert "tip is at its speed limit" in plan.tasks[0].reason


def test_a_plan_that_takes_over_at_the_limit_keeps_it():
    asked = problem(REACH, SLOW_TIP)
    moved = replace(asked, tasks=[replace(REACH[0], position=(0.45, 0.3, 0.6))])
    plan = prioc_ros.replan(moved, prioc_ros.plan(asked), 1.0)
    assert plan.tasks[0].reached
    assert top_speed(plan.trajectory) <= 0.25


def test_a_start_that_is_too_fast_has_no_plan():
    with pytest.raises(NoSafeMotionError, match="tip breaks its speed limit"):
        prioc_ros.plan(problem(REACH, SLOW_TIP, start_velocity={"joint1": 1.0}, duration=1.0))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"frames": {"tpi": {"speed": 1}}}, "limits.frames.tpi: the robot has no frame 'tpi'. Did you mean 'tip'?"),
        ({"frames": {"tip": {"speed": 0}}}, "limits.frames.tip.speed: must be at least"),
        ({"frames": {"tip": {"velocity": 1}}}, "limits.frames.tip.velocity: unknown key"),
        ({"joints": {"joint1": {"effort_rate": -1}}}, "limits.joints.joint1.effort_rate: must be at least"),
    ],
)
def test_bad_limits_are_refused(limits, message):
    assert refusal(problem, REACH, limits).startswith(message)
