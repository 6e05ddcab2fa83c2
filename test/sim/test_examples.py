"""The examples are planned and tracked in MuJoCo, and do what their first lines say, as Pinocchio judges it."""

import math
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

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
    careless = prioc_ros.plan(replace(problem, tasks=problem.tasks[1:])).trajectory.positions
    lamp = problem.tasks[0].outside
    kept, entered = (
        np.linalg.norm(point(problem, "elbow", [0, 0, 0], each) - lamp.center, axis=1).min() - lamp.radius
        for each in (postures, careless)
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
