"""A problem with an obstacle added, moved or removed is the one that would be written out."""

from dataclasses import replace

import numpy as np
import pytest
from support.refusal import refusal
from support.scenes import box_triangles, rod_arm, write_stl

import prioc_ros
from prioc_ros import Box, Capsule, Displacement, Mesh, Obstacle, Plane, Points, PositionTask, Problem, Sphere

ARM = rod_arm()
BALL = Obstacle("ball", Sphere([0, 2, 0], 0.1), allow=["crate", "link1"])
CRATE = Obstacle("crate", Box([2, 0, 0], [0.2, 0.2, 0.2]))


def among(*obstacles):
    return Problem(ARM, [PositionTask("reach", "tip", [0.5, 0.6, 0])], 1.0, [0, 0.3], obstacles=obstacles)


def test_an_obstacle_is_added_or_takes_the_place_of_its_namesake():
    problem, larger = among(BALL, CRATE), replace(BALL, shape=Sphere([0, 2, 0], 0.3))
    changed = problem.with_obstacles({"name": "post", "sphere": {"center": [0, -2, 0], "radius": 0.1}}, larger)
    assert changed == among(larger, CRATE, Obstacle("post", Sphere([0, -2, 0], 0.1)))
    assert problem == among(BALL, CRATE)


def test_what_is_removed_is_no_longer_named_by_the_others():
    for ball in (BALL, replace(BALL, allow=["link1"], touch=["crate"])):
        assert among(ball, CRATE).without_obstacles("crate") == among(Obstacle("ball", BALL.shape, allow=["link1"]))
    assert among(BALL, CRATE).without_obstacles("crate", "ball") == among()


def test_every_shape_moves(tmp_path):
    write_stl(tmp_path / "part.stl", box_triangles((0, 0, 0), (0.1, 0.1, 0.1)))
    kinds = [
        lambda at: Sphere(at, 0.1),
        lambda at: Box(at, [1, 2, 3], [0, 0, 1]),
        lambda at: Capsule(at, 0.1, 1),
        lambda at: Plane(at, "z"),
        lambda at: Mesh(tmp_path / "part.stl", at, [0, 0, 1], 2),
        lambda at: Points([at, np.add(at, 1)], 0.02),
    ]
    pairs = [[Obstacle("a", kind(at), clearance=0.1) for at in ([1, 2, 3], [1.5, 2, 2])] for kind in kinds]
    (tmp_path / "part.stl").unlink()
    for before, after in pairs:
        assert before.moved(np.array([0.5, 0, -1])) == after != before


def test_the_plan_follows_the_changes():
    problem = among(CRATE)
    blocked = problem.with_obstacle_moved("crate", [-1.5, 0.6, 0])
    plan, anew = (prioc_ros.plan(one, explain=False) for one in (blocked, among(*blocked.obstacles)))
    np.testing.assert_array_equal(plan.trajectory.positions, anew.trajectory.positions)
    assert plan.tasks[0].error > 0.1
    assert prioc_ros.plan(problem).tasks[0].reached
    assert prioc_ros.plan(blocked.without_obstacles("crate")).tasks[0].reached


def test_a_change_is_checked_as_a_new_problem_is():
    problem = among(CRATE)
    assert "'link1' touches 'crate'" in refusal(problem.with_obstacle_moved, "crate", [-1.75, 0, 0])
    assert refusal(problem.without_obstacles, "crat") == "there is no obstacle 'crat'. Did you mean 'crate'?"
    assert "expected a list of 3 numbers" in refusal(problem.with_obstacle_moved, "crate", [1, 2])
    assert "expected a name" in refusal(problem.without_obstacles, ["crate"])
    assert "two obstacles are named 'ball'" in refusal(problem.with_obstacles, BALL, CRATE, BALL)
    assert "a link is named 'link1' too" in refusal(problem.with_obstacles, replace(CRATE, name="link1"))


@pytest.mark.parametrize("since", [0, 0.5, 1, 1.25, 3, 9])
def test_on_a_later_clock_an_obstacle_is_where_it_would_have_been(since):
    moving = replace(CRATE, motion=[Displacement(1, [1, 0, 0]), Displacement(2, [1, 2, 0]), Displacement(3, [0, 2, 0])])
    times = np.linspace(0, 4, 33)
    expected = [[np.clip(3 - time, 0, 1), np.clip(2 * (time - 1), 0, 2), 0] for time in since + times]
    assert moving.counted_from(since).offsets_at(times) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"motion": [{"time": 1, "offset": [0, 0, 0]}] * 2}, "motion[1].time: the times must rise, but 1 follows 1"),
        ({"motion": [{"time": -1, "offset": [0, 0, 0]}]}, "motion[0].time: must be at least 0"),
        ({"motion": [{"time": 1}]}, "motion[0].offset: this key is required"),
        ({"motion": [{}] * 10_001}, "motion: there are 10001 offsets, and the limit is 10000"),
        ({"motion": [{"time": 1, "offset": [0, 0, 0]}], "held_by": "tip"}, "motion: what is held moves with its frame"),
        ({"motion": [[1, [0, 0, 0]]]}, "motion[0]: name its parts"),
        ({"touch": ["link1"], "allow": ["link1"]}, "touch: 'link1' is under allow too"),
        ({"touch": "link1"}, "touch: expected a list"),
    ],
)
def test_a_wrong_motion_or_touch_is_named(keys, message):
    assert refusal(among, {"name": "a", "sphere": vars(BALL.shape), **keys}).startswith(f"obstacles[0].{message}")


@pytest.mark.parametrize(("aside", "count"), [(0.0, 1), (0.5, 0)])
def test_an_obstacle_that_passes_through_the_robot_after_the_plans_end_gets_a_notice(aside, count):
    motion = [Displacement(2, [0, 0, 1]), Displacement(3, [0, 0, -1])]
    problem = among(Obstacle("ball", Sphere([0.5, 0.6 + aside, 0], 0.1), motion=motion))
    plan = prioc_ros.plan(problem)
    for found in (plan, prioc_ros.replan(problem, plan, 0.5, keep_times=True)):
        assert found.tasks[0].reached
        assert [notice[:30] for notice in found.notices] == ["obstacle 'ball' moves on after"] * count
