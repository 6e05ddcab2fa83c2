"""Paths with orientations, at a given speed."""

import numpy as np
import pinocchio as pin
import pytest
from support.jobs import DOWN, TABLE, box, job, pose, solved

import prioc_ros

FIRST, LAST = np.array([0.5, -0.1, 0.3]), np.array([0.5, 0.2, 0.3])
EVENTS = [{"name": "begin"}, {"name": "finish"}, {"name": "after"}]


def line(first=FIRST, last=LAST, turned=DOWN, **keys):
    path = [{"position": list(first), "rpy": DOWN}, {"position": list(last), "rpy": turned}]
    return {"name": "seam", "frame": "tcp", "path": path, "speed": 0.1, "during": ["begin", "finish"]} | keys


def along(problem, plan, first, last, count=61):
    times = np.linspace(first, last, count)
    poses = [pose(problem, plan, "tcp", time) for time in times]
    points = np.array([one.translation for one in poses])
    return poses, points, np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(times)


def test_the_tool_enters_and_leaves_at_its_speed_and_turns_evenly():
    problem = job([line(turned=[np.pi, 0, np.pi - 0.6])], EVENTS, ())
    plan = solved(problem)
    poses, points, speeds = along(problem, plan, plan.events["begin"], plan.events["finish"])
    assert points == pytest.approx(np.linspace(FIRST, LAST, 61), abs=1e-4)
    assert speeds == pytest.approx(0.1, rel=0.02)
    turns = [np.linalg.norm(pin.log3(poses[0].rotation.T @ one.rotation)) for one in poses]
    assert turns == pytest.approx(np.linspace(0, 0.6, 61), abs=2e-3)


def test_the_speed_holds_in_the_first_and_the_last_millisecond_too():
    away = {"name": "away", "frame": "tcp", "position": [0.3, 0.1, 0.6]}
    problem = job([line(speed=0.03, last=[0.5, -0.07, 0.3]), away], EVENTS, ())
    plan = solved(problem)
    for time in (plan.events["begin"], plan.events["finish"] - 0.001):
        assert along(problem, plan, time, time + 0.001, 2)[2] == pytest.approx(0.03, rel=0.01)


def test_from_a_rest_it_speeds_up_on_the_path():
    problem = job([line()], [{"name": "begin", "wait": 0.5}, {"name": "finish"}], ())
    plan = solved(problem)
    _, points, speeds = along(problem, plan, plan.events["begin"] + 0.5, plan.events["finish"])
    assert points[:, [0, 2]] == pytest.approx(np.tile(FIRST[[0, 2]], (61, 1)), abs=1e-4)
    assert speeds[5:-5] == pytest.approx(0.1, rel=0.02)
    assert max(speeds[0], speeds[-1]) < 0.05


def test_a_free_turn_about_the_tools_axis_takes_the_hand_past_an_obstacle():
    """The hand is 10 cm wide and 4 cm thick, and goes along x through a gap of 7 cm."""
    walls = [box(name, [0.5, side * 0.045, 0.4], [0.04, 0.02, 0.03]) for name, side in (("left", 1), ("right", -1))]
    seam = line([0.35, 0, 0.3], [0.6, 0, 0.3], free=["rz"])
    problem = job([seam], EVENTS, [TABLE, *walls], start={"elbow_bend": 1.2, "wrist_bend": 1.3})
    plan = solved(problem)
    in_the_gap = pose(problem, plan, "tcp", plan.events["begin"] + 1.5).rotation
    assert in_the_gap[:, 2] == pytest.approx([0, 0, -1], abs=1e-3)
    assert abs(in_the_gap[0, 1]) > 0.9


RESTS = [{"name": "begin", "wait": 0.0}, {"name": "finish", "wait": 0.0}, {"name": "after"}]


def test_a_lower_task_at_a_late_time_does_not_slow_the_path():
    late = {"name": "late", "frame": "tcp", "position": [0.4, 0, 0.5], "at": 8}
    events = solved(job([line(), late], RESTS, ())).events
    assert events["finish"] - events["begin"] == pytest.approx(3.2, abs=0.2)


def test_a_path_that_is_given_too_long_waits_and_then_keeps_its_speed():
    late = {"name": "late", "frame": "tcp", "position": list(LAST), "at": 8}
    problem = job([line(), late], RESTS[:2], ())
    plan = solved(problem)
    assert along(problem, plan, 5.2, 6.8)[2] == pytest.approx(0.1, rel=0.02)
    assert along(problem, plan, plan.events["begin"], 3.9)[2].max() < 0.002


def test_the_event_before_a_path_is_put_off_until_an_obstacle_has_left():
    motion = [{"time": 4, "offset": [0, 0, 0]}, {"time": 4.5, "offset": [1, 0, 0]}]
    ball = {"name": "ball", "sphere": {"center": [0.5, 0.2, 0.42], "radius": 0.06}, "motion": motion}
    events = solved(job([line()], RESTS, [ball])).events
    assert events["begin"] > 1
    assert events["finish"] - events["begin"] == pytest.approx(3.2, abs=0.2)


def test_a_cap_below_the_speed_of_a_path_gets_a_notice():
    short = line([0, 0, 0], [0, 0.01, 0], from_start=True, during=["start", "end"])
    short["path"] = [{"position": one["position"]} for one in short["path"]]
    problem = job([short], (), (), limits={"frames": {"tcp": {"speed": 0.09}}})
    (notice,) = prioc_ros.plan(problem, explain=False).notices
    assert notice == "task 'seam' asks for 0.1 m/s, and limits.frames.tcp.speed is lower"


def test_a_speed_that_the_joints_cannot_keep_is_a_miss_and_the_plan_stays_within_the_limits():
    plan = solved(job([line(speed=3)], EVENTS, ()), missed=["seam"])
    assert plan.events["finish"] - plan.events["begin"] == pytest.approx(0.1)


def test_a_path_that_leaves_the_reach_is_followed_as_far_as_it_can_be():
    problem = job([line([0.6, 0, 0.3], [0.8, 0, 0.3], speed=0.2)], EVENTS, ())
    plan = solved(problem, missed=["seam"])
    assert pose(problem, plan, "tcp", "begin").translation == pytest.approx([0.6, 0, 0.3], abs=1e-3)
    assert 0.005 < plan.tasks[0].error < 0.05
