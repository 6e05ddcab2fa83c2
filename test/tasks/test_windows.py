"""Windows that are given in words."""

import numpy as np
import pytest
from support import judge
from support.refusal import refusal
from support.robots import planar_arm

import prioc_ros
from prioc_ros import AxisTask, PathTask, PositionTask, Problem, load_problem, robot_from_urdf, save_problem
from prioc_ros.notices import forget_warnings
from prioc_ros.planning import executable_plan
from prioc_ros.sim.tracking import track_plan

ARM = robot_from_urdf(planar_arm(3))
START = [-0.9, 1.5, -0.6]


def carrying(duration=None, **when):
    """The last link is level at the start, and the lowest task would have it tilted."""
    tasks = [
        AxisTask("level", "tip", axis="z", direction="z", **when),
        PositionTask("there", "tip", [0.9, 0, 0.6]),
        AxisTask("tilt", "tip", axis="z", direction=[-1, 0, 1]),
    ]
    return Problem(ARM, tasks, duration, START)


def tilts(plan, first=0.0):
    return np.abs(judge.quintics(plan.trajectory)(np.linspace(first, plan.trajectory.duration, 500)).sum(axis=1))


@pytest.mark.parametrize(("during", "first"), [(["start", "end"], 0.0), ([0, "end"], 0.0), ([0.3, "end"], 0.3)])
def test_a_window_lasts_to_the_end_of_a_chosen_duration(during, first):
    plan = prioc_ros.plan(carrying(during=during))
    assert [result.reached for result in plan.tasks] == [True, True, False]
    assert tilts(plan, first).max() <= 1e-3
    assert plan.notices == ()
    assert ("task", "level") in [(cause.kind, cause.name) for cause in plan.tasks[2].blocked_by]


@pytest.mark.parametrize("solver", ["default", "paper", "weighted"])
@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ({"during": ["start", "end"]}, {"during": [0, 0.6]}),
        ({"during": ["start", 0.4]}, {"during": [0, 0.4]}),
        ({"during": [0.2, "end"]}, {"during": [0.2, 0.6]}),
        ({"during": ["end", "end"]}, {}),
        ({"at": "end"}, {}),
        ({"at": "start"}, {"at": 0}),
    ],
)
def test_every_solver_takes_the_words_for_their_times(solver, words, numbers):
    one, other = (executable_plan(carrying(0.6, **when), solver, explain=False) for when in (words, numbers))
    np.testing.assert_array_equal(one.trajectory.positions, other.trajectory.positions)
    assert one.tasks == other.tasks


def test_a_window_that_ends_before_a_chosen_duration_gets_a_notice(caplog):
    forget_warnings()
    plan = prioc_ros.plan(carrying(during=[0, 0.2]))
    assert plan.tasks[0].reached
    assert tilts(plan).max() > 0.7
    notice = (
        f"task 'level' counts only until 0.2 s, and the chosen duration is {plan.trajectory.duration:g} s. "
        "To keep it to the end, write during: [start, end]"
    )
    assert list(plan.notices) == caplog.messages[:1] == [notice]
    assert prioc_ros.plan(carrying(1.0, during=[0, 0.2])).notices == prioc_ros.plan(carrying(at=0.2)).notices == ()


def test_a_chosen_duration_includes_a_path_that_counts_to_the_end():
    path = [{"time": 0, "position": [0, 0, 0]}, {"time": 2.5, "position": [0, 0, 0.01]}]
    task = PathTask("rise", "tip", path, from_start=True, during=["start", "end"])
    plan = prioc_ros.plan(Problem(ARM, [task], start=START))
    assert plan.trajectory.duration >= 2.5
    assert plan.tasks[0].reached


def test_a_run_is_measured_to_the_end_of_its_plan():
    problem = carrying(1.0, during=["start", "end"])
    run = track_plan(problem, prioc_ros.plan(problem), 1.2)
    assert run.tasks[0].angle_error == pytest.approx(np.abs(run.positions[:1001].sum(axis=1)).max(), abs=1e-6)


def test_the_words_are_saved_as_words(tmp_path):
    task = AxisTask("level", "gaze", axis="z", direction="z", during=[0.5, "end"])
    save_problem(Problem(prioc_ros.load_robot("coman"), [task], self_collision=False), tmp_path / "problem.yaml")
    assert "during: [0.5, end]" in (tmp_path / "problem.yaml").read_text()
    assert load_problem(tmp_path / "problem.yaml").tasks == (task,)


@pytest.mark.parametrize(
    ("when", "message"),
    [
        ({"during": ["end", 1]}, "during: expected [T0, T1] with 0 <= T0 <= T1, got [end, 1.0]"),
        ({"during": [0.5, "start"]}, "during: expected [T0, T1] with 0 <= T0 <= T1, got [0.5, start]"),
        ({"during": ["begin", "end"]}, "tasks[0].during: expected seconds, start or end, got 'begin'"),
        ({"during": [0, np.inf]}, "during[1]: expected a finite number, got inf"),
        ({"during": [-1, "end"]}, "during[0]: must be at least 0, got -1"),
        ({"during": "always"}, "during: expected two times, such as [0.5, 2] or [start, end], got 'always'"),
        ({"during": [1.5, "end"]}, "tasks[0].during: 1.5 s is after the end of the motion, at 1 s"),
        ({"at": "1 s"}, "at: expected a number, got '1 s'. Leave out the unit"),
    ],
)
def test_what_is_no_window_is_refused(when, message):
    assert refusal(carrying, 1.0, **when).startswith(message)
