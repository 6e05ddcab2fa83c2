"""Jobs in the pictures, the tables and the report."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence
from scipy.ndimage import binary_erosion
from scipy.spatial.transform import Rotation
from support.shown_job import AWAY, GRASP, MASS, OVER, PLACE, START, can_at, job_and_plan, tip_at

from prioc_ros import InputError, PathTask, Waypoint
from prioc_ros.problem.playback import Playback
from prioc_ros.robot import Dynamics
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.sim.task_traces import counted_error
from prioc_ros.view import plots, tables
from prioc_ros.view.animation import save_animation
from prioc_ros.view.goals import goal_of
from prioc_ros.view.markers import task_markers
from prioc_ros.view.pictures import planned_run
from prioc_ros.view.plan_table import plan_csv
from prioc_ros.view.report import report_html

PROBLEM, PLAN = job_and_plan()
PLAYBACK = Playback.of(PROBLEM, PLAN)
TIMES, POSTURES = np.arange(5.0), np.array([START, GRASP, OVER, PLACE, AWAY])
CAN = np.array([can_at(posture) for posture in (GRASP, GRASP, OVER, PLACE, PLACE)])


def test_an_object_lies_is_carried_and_lies_again_and_weighs_only_while_it_is_held():
    placements = PLAYBACK.placements("can", TIMES, POSTURES)
    assert placements[:, :3, 3] == pytest.approx(CAN)
    turn = Rotation.from_euler("y", PLACE.sum() - GRASP.sum()).as_matrix()
    assert placements[-1, :3, :3] == pytest.approx(turn)
    bare = Dynamics(PROBLEM.robot).efforts(*PLAN.trajectory.sample(TIMES))
    assert (bare - PLAYBACK.efforts(TIMES))[:, 0] == pytest.approx(9.81 * MASS * CAN[:, 0] * [0, 1, 1, 0, 0], abs=1e-2)


def test_each_task_is_measured_at_its_event_against_the_chosen_goal():
    run = planned_run(PLAYBACK)
    errors = [counted_error(trace, run.times, 4.0) for trace in trace_tasks(PROBLEM, PLAN, run)]
    assert errors == pytest.approx([0, 0, 0.01, 0], abs=1e-9)
    take, put, *_ = task_markers(PLAYBACK, TIMES, POSTURES)
    assert (take.goals[1], put.points) == (pytest.approx(tip_at(GRASP)), pytest.approx(CAN))
    with pytest.raises(InputError, match="Give the plan"):
        trace_tasks(PROBLEM, PLAN.trajectory, run)


def test_a_waypoints_axes_are_drawn_as_it_is_turned():
    turns = Rotation.random(100, 0)
    path = [Waypoint(at, (at, 1, 2), rpy=rpy) for at, rpy in enumerate(turns.as_euler("xyz"))]
    axes = goal_of(PathTask("seam", "tip", path), PROBLEM.robot, START).axes(0.5)
    rows = axes[:, 0, 0, 0].round().astype(int)
    assert (len(rows), rows[0], rows[-1]) == (24, 0, 99)
    assert axes[:, 1, 1] - axes[:, 1, 0] == pytest.approx(turns[rows].apply([0, 0.5, 0]))


def test_in_the_animation_the_object_moves_only_while_it_is_held():
    problem, plan = job_and_plan(tasks=[{"name": "stay", "joints": {"joint1": 0}}])
    run = Run(TIMES, POSTURES, *np.zeros((2, 5, 2)))
    save_animation(Playback.of(problem, plan), run, trace_tasks(problem, plan, run), 4.0, file := io.BytesIO())
    heights = []
    for frame in ImageSequence.Iterator(Image.open(file)):
        red, green, _ = np.asarray(frame.convert("RGB"), dtype=int)[:400].transpose(2, 0, 1)
        heights.append(-np.nonzero(binary_erosion(red > green + 60, iterations=2))[0].mean())
    expected = (CAN[:, 2] - CAN[0, 2]) / (CAN[-1, 2] - CAN[0, 2])
    assert (np.array(heights) - heights[0]) / (heights[-1] - heights[0]) == pytest.approx(expected, abs=0.1)


def test_plots_tables_and_the_report_name_the_events_and_the_choice_as_text():
    name = "=<b>$x$"
    events = [*PROBLEM.events[:-1], replace(PROBLEM.events[-1], name=name)]
    problem = replace(PROBLEM, events=events)
    plan = replace(PLAN, events=dict(zip((one.name for one in events), PLAN.events.values(), strict=True)))
    rows = list(csv.DictReader(io.StringIO(plan_csv(problem, plan))))
    assert [row["event"] for row in rows] == ["", "grasp", "", "over", "place", f"'{name}"]
    assert tables.plan_rows(problem, plan)[0].reason == "chose any_of[1]"
    report = report_html("job", problem, plan, {"animation.gif": b""})
    assert "<td>grasp</td><td>1.000 s</td><td>takes can with tip, waits 0.4 s</td>" in report
    assert "<b>" not in report

    playback, run = Playback.of(problem, plan), planned_run(PLAYBACK)
    figure = plots.task_errors(run, trace_tasks(problem, plan, run), 4.0, choices=playback.choices)
    plots.mark_events(figure, playback.events)
    assert figure.axes[0].get_title() == "1  take[1] (mm): 0.0 when due"
    assert {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts} == plan.events
