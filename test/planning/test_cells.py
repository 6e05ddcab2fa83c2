"""Clouds, moving obstacles, surfaces to touch and narrow ways, with distances that are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree
from support.scenes import gantry, hull_triangles, motion, resting_problem, voxel_triangles, write_stl

from prioc_ros import Box, InputError, Mesh, Obstacle, Points, Problem, Sphere, plan, replan
from prioc_ros.problem import check_trajectory

RADIUS, CLEARANCE = 0.05, 0.005
LIMITS = {"acceleration": 5, "jerk": 200}


def move(goal, obstacles, robot=None, start=(-0.5, 0, 0), **keys):
    robot = robot or gantry()
    task = {"name": "goal", "frame": "tip", "position": goal}
    start = dict(zip(robot.joint_names, start, strict=False))
    return Problem(robot, [task], start=start, obstacles=obstacles, limits=LIMITS, **keys)


def dense(found):
    times = np.linspace(0, found.trajectory.duration, 4001)
    return times, found.trajectory.sample(times).position


def from_box(places, box):
    return np.linalg.norm(np.maximum(np.abs(places - box.center) - np.array(box.size) / 2, 0), axis=1)


def wall_with_window(half, middle=(0.4, 0.3)):
    """Four boards at x = 0 that close the whole range, but for a square."""
    sides = [(axis, sign) for axis in (1, 2) for sign in (-1, 1)]
    centers = [np.array([0, *middle]) + np.eye(3)[axis] * sign * (half + 2) for axis, sign in sides]
    return [Obstacle(f"board{at}", Box(center, (0.1, 4, 4))) for at, center in enumerate(centers)]


@pytest.mark.parametrize("duration", [None, 4.0])
def test_a_cloud_is_passed_through_its_one_hole(duration):
    grid = np.mgrid[-1.1:1.1:0.01, -1.1:1.1:0.01].reshape(2, -1).T
    points = np.insert(grid[np.linalg.norm(grid - (0.4, 0.3), axis=1) > 0.1], 0, 0.0, axis=1)
    found = plan(move((0.5, 0, 0), [Obstacle("scan", Points(points, radius=0.01))], duration=duration))
    assert found.tasks[0].reached
    assert KDTree(points).query(dense(found)[1])[0].min() >= RADIUS + 0.01 + CLEARANCE - 1e-6


def test_points_on_the_robot_are_no_obstacle():
    on_it = (-0.5, 0, 0) + RADIUS * np.vstack([np.eye(3), -np.eye(3)])
    found = plan(move((0.5, 0, 0), [Obstacle("scan", Points(on_it))]))
    assert found.tasks[0].reached
    assert np.abs(dense(found)[1][:, 1:]).max() < 1e-3


@pytest.mark.parametrize("duration", [None, 4.0])
def test_a_window_with_a_millimetre_to_spare_is_passed(duration):
    boards = wall_with_window(RADIUS + CLEARANCE + 0.001, (0.1, 0.05))
    found = plan(move((0.5, 0, 0), boards, duration=duration))
    assert found.tasks[0].reached
    assert min(from_box(dense(found)[1], one.shape).min() for one in boards) >= RADIUS + CLEARANCE - 1e-6


def test_a_search_that_gives_up_says_so_and_blames_no_task():
    problem = move((0.5, 0, 0), wall_with_window(RADIUS / 2))
    level = {"name": "level", "joints": {"along_z": 0.0}, "during": ["start", "end"]}
    found = plan(replace(problem, tasks=[level, *problem.tasks]), explain_budget=None)
    assert [one.reached for one in found.tasks] == [True, False]
    assert not found.converged
    assert "gave up" in found.tasks[1].reason
    assert all(blocker.kind != "task" for blocker in found.tasks[1].blocked_by)


def crossing(*stops):
    return Obstacle("ball", Sphere((0, 0, 0), 0.1), motion=[{"time": time, "offset": (0, y, 0)} for time, y in stops])


@pytest.mark.parametrize("duration", [None, 5.0])
def test_a_carriage_waits_until_a_ball_has_left_its_rail(duration):
    ball = crossing((0, 0.3), (0.3, 0), (3, 0), (3.3, -0.3))
    found = plan(move((0.5, 0, 0), [ball], gantry(axes="x"), duration=duration))
    times, places = dense(found)
    assert found.tasks[0].reached
    assert np.hypot(places[:, 0], ball.offsets_at(times)[:, 1]).min() >= RADIUS + 0.1 + CLEARANCE - 1e-6
    assert found.trajectory.duration <= (duration or 4.2)


def test_with_no_time_to_wait_the_way_leads_round_a_ball():
    ball = crossing((0, 0.3), (0.3, 0), (3, 0), (3.3, -0.3))
    found = plan(move((0.5, 0, 0), [ball], duration=2.0))
    times, places = dense(found)
    assert found.tasks[0].reached
    assert np.linalg.norm(places - ball.offsets_at(times), axis=1).min() >= RADIUS + 0.1 + CLEARANCE - 1e-6


def test_a_robot_at_its_goal_steps_aside_for_a_ball_and_comes_back():
    ball = crossing((0, 1), (2, -1))
    found = plan(move((0, 0, 0), [ball], start=(0, 0, 0), duration=2.5))
    times, places = dense(found)
    assert found.tasks[0].reached
    assert np.linalg.norm(places - ball.offsets_at(times), axis=1).min() >= RADIUS + 0.1 + CLEARANCE - 1e-6


def test_a_box_that_appears_in_the_way_is_avoided_with_no_jump():
    problem, box = move((0.5, 0, 0), [], duration=3.0), Box((0.1, 0, 0), (0.1, 0.3, 0.3))
    running = plan(problem)
    found = replan(problem.with_obstacles(Obstacle("box", box)), running, at=0.7)
    assert found.tasks[0].reached
    np.testing.assert_allclose(found.trajectory.sample([0.0]), running.trajectory.sample([0.7]), atol=1e-9)
    assert from_box(dense(found)[1], box).min() >= RADIUS + CLEARANCE - 1e-6


@pytest.mark.parametrize("duration", [None, 2.0])
@pytest.mark.parametrize("depth", [0.0, 0.03])
def test_a_part_is_seated_without_sinking_in_and_lifted_again(duration, depth):
    robot, seat = (
        gantry('<box size="0.1 0.1 0.1"/>'),
        Obstacle("seat", Box((0.3, 0, -0.15), (0.3, 0.3, 0.2)), touch=["tip"]),
    )
    down = plan(move((0.3, 0, -depth), [seat], robot, (-0.3, 0, -0.1), duration=duration))
    assert down.tasks[0].error == pytest.approx(depth, abs=1.5e-4)
    up = plan(move((-0.3, 0, -0.1), [seat], robot, down.trajectory.positions[-1], duration=duration))
    assert up.tasks[0].reached
    for found in (down, up):
        apart = np.abs(dense(found)[1] - seat.shape.center) - (0.2, 0.2, 0.15)
        assert apart.max(axis=1).min() >= -1e-4


def test_touching_only_what_has_no_shape_is_refused():
    with pytest.raises(InputError, match=r"obstacles\[0\].touch: .* has no <collision> shape"):
        move((0, 0, 0), [Obstacle("seat", Box((0.3, 0, -0.15), (0.3, 0.3, 0.2)), touch=["y"])])


def test_a_cloud_that_a_part_rests_on_still_bears_it_in_the_next_plan():
    points = np.insert(np.mgrid[-0.2:0.2:0.005, -0.2:0.2:0.005].reshape(2, -1).T, 2, -0.055, axis=1)
    robot, seat, start = (
        gantry('<box size="0.1 0.1 0.1"/>'),
        Obstacle("seat", Points(points), touch=["tip"]),
        (0, 0, 0.2),
    )
    for _ in range(2):
        start = plan(move((0, 0, -0.03), [seat], robot, start, duration=1.0)).trajectory.positions[-1]
        assert start[2] == pytest.approx(0.0, abs=1e-4)


def test_no_point_far_beyond_the_end_of_a_long_wedge_counts_as_the_robot(tmp_path):
    corners = [(x, side * half, z) for x, half in ((-1, 0.3), (1, 0.01)) for side in (-1, 1) for z in (-0.3, 0.3)]
    wedge = write_stl(tmp_path / "wedge.stl", hull_triangles(np.array(corners)))
    robot = gantry(f'<mesh filename="{wedge}"/>')
    for y in np.linspace(-0.3, 0.3, 21):
        cluster = np.array([-1.5, y, 0]) + np.random.default_rng(0).uniform(-0.01, 0.01, (20, 3))
        problem = move((0, 0, 0), [Obstacle("scan", Points(cluster))], robot, (0, 0, 0))
        assert problem.clearances.scene.solids[-1].cloud.size == 20


def test_a_mesh_that_darts_in_and_out_between_two_points_is_caught(tmp_path):
    """A thin rim brings its hull inside the clearance, so the triangles decide."""
    rimmed = voxel_triangles(
        np.array([[[1], [1]], [[1], [0]]], bool), [[-0.1, 0, 0.002], [-0.1, -0.07, 0.1], [-0.1, 0.1]]
    )
    stops = [{"time": time, "offset": (x, 0, 0)} for time, x in ((0.41, 0), (0.414, 0.02), (0.418, 0))]
    dart = Obstacle("dart", Mesh(write_stl(tmp_path / "dart.stl", rimmed), position=(-0.056, 0, 0)), motion=stops)
    robot = gantry()
    found = check_trajectory(motion(robot, [(0, 0, 0)] * 2, 1.0), resting_problem(robot, (0, 0, 0), obstacles=[dart]))
    assert [one.kind for one in found] == ["clearance"]


def test_a_robot_backs_away_from_a_ball_that_starts_inside_its_clearance():
    ball = crossing((0, RADIUS + 0.104), (2, RADIUS + 0.044))
    assert plan(move((0, -0.3, 0), [ball], start=(0, 0, 0), duration=2.0)).tasks[0].reached
