"""The examples are planned and tracked in MuJoCo, and do what their first lines say, as Pinocchio judges it."""

import math
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
import pytest

import prioc_ros
from prioc_ros.sim import trace_tasks
from prioc_ros.sim.tracking import track_plan
from prioc_ros.tasks.task import KINDS

EXAMPLES = Path(__file__).parents[2] / "examples"
DISTANCE, ANGLE = 0.002, math.radians(0.5)


def tracked(problem, missed=()):
    plan = prioc_ros.plan(problem)
    assert plan.executable
    assert [result.name for result in plan.tasks if not result.reached] == list(missed)
    run = track_plan(problem, plan, plan.trajectory.duration + 0.1)
    for trace in trace_tasks(problem, plan.trajectory, run):
        assert trace.deviation.max() < (ANGLE if trace.angular else DISTANCE), trace.task.name
    return plan, run


def placements(problem, link, postures):
    model = problem.robot.model
    data, frame = model.createData(), model.getFrameId(link)
    return np.array(
        [pin.framesForwardKinematics(model, data, each) or data.oMf[frame].homogeneous for each in postures]
    )


def point(problem, link, offset, postures):
    return (placements(problem, link, postures) @ [*offset, 1])[:, :3]


def gaps(problem, postures, balls, radius):
    """For each posture, the distance from the links to the nearest of its own row of ``balls``."""
    model = problem.robot.model
    shapes = pin.buildGeomFromUrdfString(model, problem.robot.urdf, pin.GeometryType.COLLISION)
    data, placed, ball, least = model.createData(), shapes.createData(), coal.Sphere(radius), []
    for posture, centers in zip(postures, balls, strict=True):
        pin.updateGeometryPlacements(model, data, shapes, placed, posture)
        distances = []
        for link, pose in zip(shapes.geometryObjects, placed.oMg, strict=True):
            near = centers[np.linalg.norm(centers - pose.translation, axis=1) < 0.16 + radius]
            for center in near:
                pair = link.geometry, coal.Transform3s(pose.rotation, pose.translation), ball, coal.Transform3s(center)
                distances.append(coal.distance(*pair, coal.DistanceRequest(), coal.DistanceResult()))
        least.append(min(distances, default=math.inf))
    return np.array(least)


def careless(problem, times):
    """The postures of a plan that knows of no obstacles."""
    return prioc_ros.plan(replace(problem, obstacles=[], duration=times[-1])).trajectory.sample(times).position


def test_the_tray_is_kept_level_in_both_hands():
    problem = prioc_ros.load_problem(EXAMPLES / "tray.yaml")
    postures = tracked(problem)[1].positions[::20]
    left, right = (placements(problem, f"{side}_hand", postures) for side in ("left", "right"))
    assert np.abs((np.linalg.inv(left) @ right)[:, :3, 3] - [0, -0.4, 0]).max() < DISTANCE
    assert min(left[:, 2, 0].min(), right[:, 2, 0].min()) > math.cos(ANGLE)
    assert (left + right)[-1, :3, 3] / 2 == pytest.approx([0.4, 0.25, 1.3], abs=DISTANCE)


def test_the_gripper_comes_straight_down_on_the_part():
    problem = prioc_ros.load_problem(EXAMPLES / "pick.yaml")
    postures = tracked(problem)[1].positions[1700::20]
    tip = point(problem, "flange", [0, 0, 0.06], postures)
    assert np.abs(tip[:, :2] - [0.5, 0.25]).max() < DISTANCE
    assert tip[[0, -1], 2] == pytest.approx([0.15, 0.05], abs=DISTANCE)
    assert np.diff(tip[:, 2]).max() < 1e-4
    assert placements(problem, "flange", postures)[:, 2, 2].max() < -math.cos(ANGLE)


def test_the_line_is_drawn_with_the_elbow_out_of_a_zone_that_it_would_enter():
    problem = prioc_ros.load_problem(EXAMPLES / "line.yaml")
    postures = tracked(problem)[1].positions[::20]
    line = np.linspace([0.55, -0.2, 0.1], [0.55, 0.2, 0.1], 111)
    assert np.abs(point(problem, "flange", [0, 0, 0.08], postures[60:171]) - line).max() < DISTANCE
    unaware = prioc_ros.plan(replace(problem, tasks=problem.tasks[1:])).trajectory.positions
    lamp = problem.tasks[0].outside
    kept, entered = (
        np.linalg.norm(point(problem, "elbow", [0, 0, 0], each) - lamp.center, axis=1).min() - lamp.radius
        for each in (postures, unaware)
    )
    assert kept > -DISTANCE
    assert entered < -0.02


def test_the_humanoid_keeps_its_stance_and_gives_way_with_its_left_hand():
    problem = prioc_ros.load_problem(EXAMPLES / "humanoid.yaml")
    plan, run = tracked(problem, missed=("rail", "upright"))
    postures = run.positions[::20]
    assert (problem.robot.size, len(problem.tasks)) == (31, 6)
    assert np.abs(point(problem, "right_sole", [0, 0, 0], postures) - [0, -0.1, 0]).max() < DISTANCE
    shelf, rail = problem.tasks[2], problem.tasks[4]
    assert point(problem, "right_hand", [0, 0, 0], postures)[-1] == pytest.approx(shelf.position, abs=DISTANCE)
    assert plan.tasks[4].error > 0.01
    assert prioc_ros.plan(replace(problem, tasks=[*problem.tasks[:2], rail])).tasks[2].reached


def test_the_arm_avoids_the_ball_that_would_hit_it():
    problem = prioc_ros.load_problem(EXAMPLES / "crossing.yaml")
    run, times = tracked(problem)[1], np.linspace(0, 2, 201)
    balls = np.array([[[0.6, 0, height]] for height in np.interp(times, [0.2, 1.8], [1.05, 0.1])])
    assert gaps(problem, run.positions[:2001:10], balls, 0.12).min() > problem.clearance - 1e-4
    assert gaps(problem, careless(problem, times), balls, 0.12).min() < -0.02


def test_the_arm_reaches_into_the_scanned_bin_past_points_that_it_would_hit():
    problem = prioc_ros.load_problem(EXAMPLES / "scan.yaml")
    plan, run = tracked(problem)
    points = np.frombuffer((EXAMPLES / "scan.ply").read_bytes().partition(b"end_header\n")[2], "<f4").reshape(-1, 3)
    postures, times = run.positions[::25], np.linspace(0, plan.trajectory.duration, 20)
    balls = [points.astype(float)]
    assert gaps(problem, postures, balls * len(postures), 0.012).min() > problem.clearance - 1e-4
    assert gaps(problem, careless(problem, times), balls * len(times), 0.012).min() < -0.01


def test_the_part_comes_to_rest_on_the_fixture_and_stops_short_without_touch():
    problem = prioc_ros.load_problem(EXAMPLES / "seat.yaml")
    rim = [[0.025 * math.cos(angle), 0.025 * math.sin(angle), 0.08, 1] for angle in np.linspace(0, math.tau, 36)]
    bottom = (placements(problem, "flange", tracked(problem)[1].positions[::5]) @ np.transpose(rim)).swapaxes(1, 2)
    over_it = (np.abs(bottom[..., :2] - [0.5, 0.3]) < 0.075).all(axis=2)
    assert bottom[over_it, 2].min() > 0.1 - 1.1e-4
    assert bottom[-1, :, 2] == pytest.approx(0.1, abs=2e-4)
    shy = problem.with_obstacles(replace(problem.obstacles[-1], touch=[]))
    assert prioc_ros.plan(shy, explain=False).tasks[0].error >= problem.clearance


@pytest.fixture
def own_kind():
    """Its keys must not stay known to the tests that follow."""
    known = dict(KINDS)
    yield runpy.run_path(str(EXAMPLES / "own_task_kind.py"))
    KINDS.clear()
    KINDS.update(known)


def test_a_kind_of_ones_own_is_planned_tracked_and_read_from_a_file(own_kind, tmp_path):
    problem = own_kind["problem"]
    postures = tracked(problem)[1].positions[500::20]
    left, right = (point(problem, link, [0, 0, 0], postures) for link in ("l_wrist", "r_wrist"))
    assert np.linalg.norm(left - right, axis=1) == pytest.approx(0.3, abs=DISTANCE)
    (tmp_path / "gap.yaml").write_text(
        "robot: {model: coman}\ntasks: [{name: hold, between: [l_wrist, r_wrist], gap: 0.3}]"
    )
    assert prioc_ros.load_problem(tmp_path / "gap.yaml").tasks[0].gap == 0.3


def test_dask_gives_the_plans_that_this_process_would():
    pytest.importorskip("distributed")
    example = EXAMPLES / "many_problems.py"
    plans = map(prioc_ros.plan, runpy.run_path(str(example))["problems"](3))
    durations = [plan.trajectory.duration for plan in plans if plan.tasks[0].reached]
    printed = subprocess.check_output([sys.executable, example, "--count", "3"], text=True, timeout=300)
    assert printed.startswith(f"{len(durations)} of 3 places reached")
    assert printed.endswith(f"The motions take {min(durations):.2f} to {max(durations):.2f} s\n")
