"""The final check holds between the points, with the real shapes."""

from dataclasses import replace

import numpy as np
import pytest
from support.robots import random_tree
from support.scenes import (
    DEMO_START,
    box_triangles,
    collision,
    mesh_arm,
    motion,
    resting_problem,
    rod_arm,
    with_shapes,
    write_stl,
)

from benchmarks.collision_judge import Judge
from prioc_ros import Box, Mesh, Obstacle, Plane, Sphere, load_robot, robot_from_urdf
from prioc_ros.problem import check_trajectory
from prioc_ros.problem import obstacle as obstacle_module


def breaches(trajectory, problem):
    return [violation for violation in check_trajectory(trajectory, problem) if violation.kind == "clearance"]


@pytest.mark.parametrize("angle", [0.013, 0.31, 0.777])
@pytest.mark.parametrize("as_mesh", [False, True])
def test_a_thin_wall_between_two_points_is_found(tmp_path, angle, as_mesh):
    robot, size = rod_arm(1, radius=0.0002), (0.1, 0.0001, 0.2)
    center, rpy = (0.45 * np.cos(angle), 0.45 * np.sin(angle), 0), (0, 0, angle)
    sheet = write_stl(tmp_path / "wall.stl", box_triangles((0, 0, 0), size))
    wall = Obstacle("wall", Mesh(sheet, center, rpy) if as_mesh else Box(center, size, rpy))
    swing = motion(robot, [[-1.0], [1.2]], 0.05)
    assert Judge(robot, [wall]).least(swing, spacing=0.005) > 0, "a coarse check steps through"
    (found,) = breaches(swing, resting_problem(robot, [-1.0], obstacles=[wall], clearance=0.0))
    assert found.name == "link1 and wall"
    assert swing.sample(found.time).position[0] == pytest.approx(angle, abs=1e-3)
    assert str(found).startswith("link1 and wall collide at 0.0")


@pytest.mark.parametrize("kind", ["coman", "meshes", "tree"])
def test_the_check_agrees_with_dense_sampling_to_a_tenth_of_a_millimetre(tmp_path, kind):
    if kind == "tree":
        shapes = {f"link{index}": collision('<box size="0.03 0.05 0.1"/>', (0.1, 0, 0)) for index in range(1, 9)}
        robot = robot_from_urdf(with_shapes(random_tree(3), shapes))
    else:
        robot = load_robot("coman") if kind == "coman" else mesh_arm(tmp_path)
    random, judged = np.random.default_rng(0), 0
    for _ in range(400):
        postures = random.uniform(*np.clip([robot.limits.lower, robot.limits.upper], -1, 1), (3, robot.size))
        swing = motion(robot, postures, 1.0)
        obstacles = [Obstacle("crate", Box(random.uniform(-0.5, 0.5, 3), (0.1, 0.2, 0.1), random.normal(size=3)))]
        obstacles += [Obstacle("floor", Plane((0, 0, -0.7), (0, 0, 1)))]
        judge = Judge(robot, obstacles, self_collision=False, horizon=0.1)
        if not 0.002 < judge.least(swing, 0.05) < judge.distance(postures[0])[0] - 0.01:
            continue
        if (least := judge.least(swing)) > 0.001:
            problem = resting_problem(robot, postures[0], obstacles=obstacles, self_collision=False)
            assert not breaches(swing, replace(problem, clearance=least - 1e-4))
            assert breaches(swing, replace(problem, clearance=least + 1e-4))
            if (judged := judged + 1) == 2:
                break
    assert judged == 2


def test_an_arm_that_swings_through_the_body_is_named():
    robot = load_robot("coman")
    problem = resting_problem(robot, DEMO_START, self_collision=True)
    start = problem.start_state.position
    through = np.where(np.array(robot.joint_names) == "LShYaw", -1.55, start)
    assert "Waist and LForearm" in [found.name for found in breaches(motion(robot, [start, through], 1), problem)]
    assert not breaches(motion(robot, [start, through], 1), replace(problem, self_collision=False))


def test_the_real_mesh_decides_where_its_pieces_stand_out(tmp_path, monkeypatch):
    monkeypatch.setattr(obstacle_module, "_MESH_PIECES", 1)
    boards = np.vstack([box_triangles((0.4, 0, height), (0.1, 0.3, 0.02)) for height in (-0.05, 0.05)])
    robot, slot = rod_arm(1), Obstacle("slot", Mesh(write_stl(tmp_path / "slot.stl", boards)))
    swing, problem = motion(robot, [[-1.0], [1.0]], 1.0), resting_problem(robot, [-1.0], obstacles=[slot])
    assert not breaches(swing, replace(problem, clearance=0.019))
    (found,) = breaches(swing, replace(problem, clearance=0.021))
    assert found.value == pytest.approx(0.02, abs=1e-3)


def test_a_held_object_moves_with_its_link():
    robot, post = rod_arm(1), Obstacle("post", Sphere((0.7, 0, 0), 0.05))
    stick = Obstacle("stick", Box((0.1, 0, 0), (0.2, 0.01, 0.01)), held_by="tip", allow=["link1"])
    swing = motion(robot, [[-1.0], [1.0]], 1.0)
    assert not breaches(swing, resting_problem(robot, [-1.0], obstacles=[post]))
    for obstacles in ([post, stick], [stick, post]):
        (found,) = breaches(swing, resting_problem(robot, [-1.0], obstacles=obstacles))
        assert found.name == "stick and post"


def test_a_start_inside_the_clearance_may_leave_but_not_come_nearer():
    robot = rod_arm(1)
    problem = resting_problem(robot, obstacles=[Obstacle("post", Sphere((0.4, 0.073, 0), 0.05))])
    assert not breaches(motion(robot, [[0.0], [-1.0]], 1.0), problem)
    assert breaches(motion(robot, [[0.0], [0.002]], 1.0), problem)
