"""Plans that hit nothing, judged every millisecond by MuJoCo."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.scenes import DEMO_START, mesh_arm, rod_arm, voxel_triangles, write_stl

from benchmarks.collision_judge import Judge
from benchmarks.collision_scenes import scene
from prioc_ros import (
    AxisTask,
    Blocker,
    Box,
    Cylinder,
    Mesh,
    NoSafeMotionError,
    Obstacle,
    PathTask,
    Plane,
    PositionTask,
    PostureTask,
    Problem,
    Sphere,
    load_problem,
    load_robot,
    plan,
)
from prioc_ros.planning import budget, executable_plan
from prioc_ros.planning.default.blocked_goals import least_error
from prioc_ros.planning.default.constrained_postures import ConstrainedPostureSearch
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.postures import PostureSearch
from prioc_ros.planning.default.settings import Stop

ROOT = Path(__file__).parents[2]
COMAN = load_robot("coman")
# The planner aims this far outside the clearance.
MARGIN = 1e-4


def judged(problem, obstacles=None, least=None):
    found = plan(problem)
    judge = Judge(problem.robot, obstacles or problem.obstacles, problem.robot.touching_links is not None)
    assert found.executable
    assert judge.least(found.trajectory) >= (problem.clearance if least is None else least) - 1e-5
    return found


def reach(position, frame="tip", **options):
    return PositionTask(name=options.pop("name", "reach"), frame=frame, position=position, **options)


def test_the_demo_avoids_itself_by_default_at_no_cost_to_its_tasks():
    problem = load_problem(ROOT / "config/demo.yaml")
    assert problem.clearances is not None
    expected = [task.error for task in plan(replace(problem, self_collision=False)).tasks]
    assert [task.error for task in judged(problem).tasks] == pytest.approx(expected, abs=1e-4)


def test_the_least_effort_no_longer_swings_an_arm_through_the_waist():
    problem = load_problem(ROOT / "config/reference.yaml")
    careless = plan(problem)
    assert Judge(problem.robot).least(careless.trajectory, 0.01) < 0
    careful = judged(replace(problem, self_collision=True))
    assert [task.error for task in careful.tasks[:2]] == pytest.approx([t.error for t in careless.tasks[:2]], abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["coman", "meshes"])
def test_a_scene_with_a_known_free_motion_is_solved(tmp_path, kind, seed):
    robot, frames = (COMAN, ("l_wrist", "r_wrist")) if kind == "coman" else (mesh_arm(tmp_path), ("tip", "link4"))
    problem, known, _ = scene(robot, seed, frames)
    assert Judge(robot, problem.obstacles).least(known, 0.01) > 0.01
    assert judged(problem).tasks[0].reached


def test_a_held_stick_goes_from_under_a_table_into_a_shelf():
    hand, other = judged(load_problem(ROOT / "examples/shelf.yaml")).tasks
    assert hand.reached
    assert Blocker("obstacle", "table") in other.blocked_by
    assert "RForearm is up against table" in other.reason


def test_an_arm_reaches_over_a_table_into_a_shelf_that_is_one_mesh(tmp_path):
    edges = [[0.55, 0.85, 0.86], [-0.16, -0.15, 0.15, 0.16], [0.5, 0.7, 0.9, 0.91]]
    filled = np.ones((2, 3, 3), dtype=bool)
    filled[0, 1, 1] = False
    shelf = Obstacle("shelf", Mesh(write_stl(tmp_path / "shelf.stl", voxel_triangles(filled, edges))))
    table = Obstacle("table", Box((0.7, 0, 0.48), (0.8, 1.0, 0.04)))
    cells = [np.array([edges[axis][at : at + 2] for axis, at in enumerate(cell)]) for cell in np.argwhere(filled)]
    boards = [Obstacle(f"board{n}", Box(cell.mean(axis=1), np.ptp(cell, axis=1))) for n, cell in enumerate(cells)]
    start = {"joint2": 2.0, "joint4": -0.5}
    problem = Problem(mesh_arm(tmp_path), [reach((0.78, 0, 0.8))], 4.0, start, obstacles=[table, shelf])
    assert judged(problem, [table, *boards]).tasks[0].reached


def test_a_thin_arm_folds_to_pass_a_thin_wall():
    wall = Obstacle("wall", Box((1.15, 0, 0), (0.6, 0.0002, 1.0)))
    problem = Problem(rod_arm(radius=0.001), [reach((0.7, 0.7, 0))], 1.0, {"joint1": -0.8}, obstacles=[wall])
    problem = replace(problem, clearance=0.001, step=0.04)
    careless = plan(replace(problem, obstacles=[])).trajectory
    judge = Judge(problem.robot, [wall], self_collision=False)
    assert judge.least(careless, 0.0002) < 0 < judge.least(careless, problem.step)
    assert judged(problem).tasks[0].reached


def test_a_wall_with_no_way_round_is_a_miss_on_this_side_of_it():
    wall = Obstacle("wall", Box((0.35, 0, 0), (0.4, 0.001, 1.0)))
    robot = rod_arm(1, limit='lower="-1.5" upper="1.5" velocity="5" effort="100"')
    problem = Problem(robot, [reach((0.5 * np.cos(1), 0.5 * np.sin(1), 0))], 1.0, {"joint1": -1}, obstacles=[wall])
    found = judged(problem)
    assert found.trajectory.positions[-1, 0] == pytest.approx(-np.arcsin(0.026 / 0.15), abs=0.01)
    assert found.tasks[0].blocked_by == (Blocker("obstacle", "wall"),)
    assert found.tasks[0].reason == "the search for a way round the obstacles gave up; link1 is up against wall"


def test_a_target_inside_an_obstacle_is_missed_at_the_nearest_free_place():
    robot, ball = (
        load_robot("coman", frames={"ball": {"parent": "LForearm", "position": [0, 0, -0.144]}}),
        (0.3, 0.2, 0.2),
    )
    obstacles = [Obstacle("far", Sphere((-0.5, 0, 0), 0.1)), Obstacle("globe", Sphere(ball, 0.08))]
    tasks = [reach((0.27, 0.2, 0.2), "ball"), reach((0.2, -0.25, 0.2), "r_wrist", name="other")]
    first, second = judged(Problem(robot, tasks, 2.0, DEMO_START, obstacles=obstacles)).tasks
    assert first.error == pytest.approx(0.08 - 0.03 + 0.031 + 0.005 + MARGIN, abs=1e-4)
    assert second.reached
    assert (first.blocked_by, first.reason) == ((Blocker("obstacle", "globe"),), "LForearm is up against globe")
    with pytest.raises(NoSafeMotionError, match="LForearm is up against globe"):
        plan(Problem(robot, [replace(tasks[0], required=True)], 2.0, DEMO_START, obstacles=obstacles))


def test_a_target_inside_the_body_names_both_links():
    (inside,) = judged(
        Problem(COMAN, [reach((0.03, 0, 0.12), "l_wrist", relative_to="DWYTorso")], 2.0, DEMO_START)
    ).tasks
    assert Blocker("self_collision", "DWYTorso and LForearm") in inside.blocked_by
    assert "DWYTorso is up against LForearm" in inside.reason


@pytest.mark.parametrize("gap", [0.0002, 0.004])
def test_a_start_inside_the_clearance_is_planned_outward(gap):
    post = Obstacle("post", Cylinder((0.8, 0.07 + gap, 0), 0.05, 0.5))
    problem = Problem(rod_arm(), [PostureTask(name="stay", joints={"joint1": 0.0})], 1.0, obstacles=[post])
    found = judged(problem, least=gap - 1e-4)
    assert found.tasks[0].reached
    assert Judge(problem.robot, [post], False).distance(found.trajectory.positions[-1])[0] >= 0.005


def test_an_arm_that_can_never_leave_the_clearance_still_moves():
    table = Obstacle("table", Plane((0, 0, -0.022), (0, 0, 1)))
    problem = Problem(
        rod_arm(), [reach((0.3, 0.5, 0))], 1.0, obstacles=[table, Obstacle("cup", Sphere((0.8, 0.4, 0), 0.05))]
    )
    assert judged(problem, least=0.0019).tasks[0].reached


def test_a_path_through_an_obstacle_is_left_for_as_long_as_it_must_be():
    path = [{"time": 1.0, "position": (0.8, -0.3, 0)}, {"time": 3.0, "position": (0.8, 0.3, 0)}]
    post = Obstacle("post", Cylinder((0.88, 0, 0), 0.1, 0.5))
    task = PathTask(name="line", frame="tip", path=path)
    (result,) = judged(Problem(rod_arm(), [task], 3.5, {"joint1": -1.2, "joint2": 1.0}, obstacles=[post])).tasks
    assert 0.025 < result.error < 0.06


def test_a_start_that_cannot_stop_in_time_has_no_plan():
    post = Obstacle("post", Sphere((0.45, 0.08, 0), 0.05))
    robot = rod_arm(1, limit='lower="-3" upper="3" velocity="5" effort="1"')
    with pytest.raises(NoSafeMotionError, match="link1 and post"):
        plan(Problem(robot, [reach((0, -0.5, 0))], 2.0, start_velocity={"joint1": 3.0}, obstacles=[post]))


def test_a_chosen_duration_leaves_time_for_the_detour_and_the_plan_repeats():
    wall = Obstacle("wall", Box((1.0, 0, 0), (0.6, 0.02, 1.0)))
    problem = Problem(rod_arm(), [reach((0.7, 0.7, 0))], None, {"joint1": -0.8}, obstacles=[wall])
    found = judged(problem)
    assert found.tasks[0].reached
    assert found.trajectory.duration < 2
    assert np.array_equal(plan(problem).trajectory.positions, found.trajectory.positions)


def test_the_papers_solver_reports_a_collision_and_never_gives_it_for_execution():
    wall = Obstacle("wall", Box((0.5, 0, 0), (0.6, 0.02, 1.0)))
    problem = Problem(
        rod_arm(), [reach((0.7, 0.6, 0))], 1.0, {"joint1": -0.8, "joint2": 0.3}, step=0.05, obstacles=[wall]
    )
    assert "clearance" in [violation.kind for violation in plan(problem, "paper").violations]
    with pytest.raises(NoSafeMotionError, match="and wall collide"):
        executable_plan(problem, "paper")


def test_a_tool_stays_level_on_its_way_over_a_wall(tmp_path):
    start = {"joint1": -0.7, "joint2": 0.9, "joint4": 1.0, "joint6": np.pi - 1.9}
    level = AxisTask(name="level", frame="tip", axis="z", direction=(0, 0, -1), during=(0, 3), within_angle=0.05)
    wall = Obstacle("wall", Box((0.75, 0, 0.25), (0.5, 0.01, 0.5)))
    found = judged(Problem(mesh_arm(tmp_path), [level, reach((0.5, 0.45, 0.3))], 3.0, start, obstacles=[wall]))
    assert [task.reached for task in found.tasks] == [True, True]


def test_the_manuals_example_plans(tmp_path):
    page = (ROOT / "docs/collisions.md").read_text(encoding="utf-8")
    (tmp_path / "problem.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    assert judged(load_problem(tmp_path / "problem.yaml")).tasks[0].reached


def test_with_too_little_time_the_arm_still_takes_the_way_round():
    wall = Obstacle("wall", Box((1.0, 0, 0), (0.6, 0.02, 1.0)))
    (result,) = judged(Problem(rod_arm(), [reach((0.7, 0.7, 0))], 0.7, {"joint1": -0.8}, obstacles=[wall])).tasks
    assert 0.001 < result.error < 0.1, "this side of the wall, the error is 0.7 m"


@pytest.mark.parametrize("descents", [0, 1, 4, 5])
def test_a_search_for_a_clear_posture_stops_at_the_time_budget(descents, monkeypatch):
    """Each descent that measures the clearance takes a second, and nothing else takes any time."""
    taken = []

    def counted(method):
        def descend(search, *given):
            takes_steps = any(isinstance(one, Stop) and one.iterations for one in given)
            taken.extend([search] * (takes_steps and isinstance(search, ConstrainedPostureSearch)))
            return method(search, *given)

        return descend

    for name in ("descend", "_converge"):
        monkeypatch.setattr(PostureSearch, name, counted(getattr(PostureSearch, name)))
    monkeypatch.setattr(budget, "perf_counter", lambda: float(len(taken)))
    problem = load_problem(ROOT / "examples/shelf.yaml")
    found = plan(problem, time_budget=descents + 0.5)
    assert (len(taken), found.converged) == (descents + 1, False)
    assert Judge(problem.robot, problem.obstacles).least(found.trajectory) >= problem.clearance - 1e-5


def test_a_redundant_arm_ends_in_one_configuration_wherever_its_elbow_began():
    robot = load_robot(ROOT / "examples/robots/arm.urdf.xacro")
    keys = {"obstacles": [Obstacle("wall", Box((0.65, 0, 0.2), (0.5, 0.02, 0.4)))], "objective": {"effort": 0}}

    def after_three_moves(swing):
        start = {
            "shoulder_pan": -0.8,
            "shoulder_lift": 0.6,
            "upper_arm_roll": swing,
            "elbow_bend": 1.5,
            "wrist_bend": 1,
        }
        for side in (0.3, -0.3, 0.3):
            place = {"name": "place", "frame": "flange", "position": [0.5, side, 0.25], "rpy": [np.pi, 0, np.pi]}
            found = plan(Problem(robot, [place], 3.0, start, **keys))
            assert found.tasks[0].reached
            start = found.trajectory.positions[-1]
        return start

    np.testing.assert_allclose(after_three_moves(-0.8), after_three_moves(0.2), atol=0.05)


@pytest.mark.parametrize("depth", [-0.02, 0.0, 0.03])
def test_a_target_in_an_obstacle_is_missed_by_what_the_shapes_alone_say(depth):
    """The wrist lies 5 mm deep in a ball. The plan does no better than the bound, and about as well."""
    robot, centre = load_robot("coman"), np.array([0.3, 0.2, 0.1])
    task = {"name": "hand", "frame": "l_wrist", "position": (centre - [0.05 - depth, 0, 0]).tolist()}
    obstacles = [{"name": "ball", "sphere": {"center": centre.tolist(), "radius": 0.05}}]
    problem = Problem(robot, [task], 2.0, start={"LShLat": 0.3, "RShLat": -0.3}, obstacles=obstacles, clearance=0.02)
    least = least_error(Clearance(problem), problem.terms[0][0], 2.0)
    assert least == pytest.approx(0.02 + 0.005 + depth, abs=2e-4)
    assert least - 1e-4 < plan(problem, explain=False).tasks[0].error < least + 0.005
