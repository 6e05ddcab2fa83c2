"""The rest of a safe plan is always a safe answer, at any instant."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.random_problems import random_problem
from support.running_plans import NAMES, assert_safe, gaps_to_wall, running, wall

import prioc_ros
from prioc_ros import NoSafeMotionError, load_plan, load_problem, replan, save_plan
from prioc_ros.planning import default


def instants(plan, every=1, slivers=True):
    """Its points, a time within each piece, times from a nanosecond to a millisecond off a point, and one too late.

    A rest that begins with a sliver of a piece needs the search, and time for it: see docs/limits.md.
    """
    random, times = np.random.default_rng(0), plan.trajectory.times
    within = times[:-1] + random.random(len(times) - 1) * np.diff(times)
    offsets = random.choice([-1, 1], len(within)) * 10 ** random.uniform(-9, -3, len(within))
    near = (times[1:] + offsets)[slivers | (offsets > 0) | (offsets < -1e-4)]
    return [*times[::every], *within[::every], *near[::every], times[-1] + 0.3]


@pytest.fixture
def failing_search(monkeypatch):
    def fail(*_):
        raise NoSafeMotionError("no safe plan: the search failed")

    return lambda: monkeypatch.setattr(default, "solve", fail)


def test_an_unchanged_reach_from_inside_a_margin_is_replanned_and_reached_at_every_instant():
    problem, old = running("elbows_in_margin")
    for at in instants(old):
        new = replan(problem, old, at)
        assert_safe(problem, new, old.trajectory.sample(at))
        assert [result.reached for result in new.tasks] == [result.reached for result in old.tasks]


def test_a_new_target_is_reached_from_inside_a_margin_wherever_the_problem_says_that_it_starts():
    problem, old = running("elbows_in_margin")
    tasks = [replace(problem.tasks[0], position=[0.25, 0.32, 0.25]), problem.tasks[1]]
    for at in old.trajectory.times[:25]:
        now = old.trajectory.sample(at).position
        for start in (problem.start, now, now + 1e-12, now - 1e-12, now + 1e-6):
            assert replan(replace(problem, tasks=tasks, start=start), old, at).tasks[0].reached


@pytest.mark.parametrize("name", NAMES[1:])
@pytest.mark.parametrize("hurried", [False, True], ids=["whole_duration", "time_that_is_left"])
def test_a_plan_that_rides_its_limits_is_replanned_at_any_instant_and_no_worse(name, hurried):
    problem, old = running(name)
    for at in instants(old, every=3, slivers=not hurried):
        duration = max(0.01, problem.duration - at * hurried)
        new = replan(replace(problem, duration=duration), old, at)
        assert_safe(problem, new, old.trajectory.sample(at))
        assert new.trajectory.duration == duration
        assert new.tasks[0].error <= old.tasks[0].error + 1e-4
        assert (new.tasks[0].angle_error or 0) <= (old.tasks[0].angle_error or 0) + 1e-3


@pytest.mark.parametrize("seed", range(10))
def test_random_problems_are_replanned_at_random_instants(seed):
    problem = random_problem(seed, strained=1.0)
    old = prioc_ros.plan(problem)
    for at in np.random.default_rng(seed).uniform(0, problem.duration, 2):
        assert_safe(problem, replan(problem, old, at), old.trajectory.sample(at))


@pytest.mark.parametrize("name", NAMES)
def test_where_the_search_fails_the_old_motion_is_the_answer(name, failing_search):
    problem, old = running(name)
    failing_search()
    times = np.linspace(0, problem.duration, 41)
    for at in instants(old, slivers=name not in ("acceleration", "jerk", "all_rates")):
        new = replan(problem, old, at)
        assert not new.converged
        assert_safe(problem, new, old.trajectory.sample(at))
        expected = old.trajectory.sample(at + times).position
        np.testing.assert_allclose(new.trajectory.sample(times).position, expected, atol=1e-5)


@pytest.mark.parametrize("keep_times", [False, True])
@pytest.mark.parametrize("case", [*range(10, 20), "shelf", "pick", "tray", "line"])
def test_the_old_motion_alone_answers_any_problem_on_either_clock(case, keep_times, failing_search):
    """Random limits and kinds of task; and in the examples obstacles, a held object, paths and required windows."""
    examples = Path(__file__).parents[2] / "examples"
    problem = load_problem(examples / f"{case}.yaml") if isinstance(case, str) else random_problem(case, strained=1.0)
    old = prioc_ros.plan(problem)
    failing_search()
    times = np.linspace(0, problem.duration, 41)
    for at in instants(old, every=25, slivers=keep_times):
        new = replan(problem, old, at, keep_times=keep_times, explain=False)
        expected = old.trajectory.sample(times if keep_times else at + times).position
        np.testing.assert_allclose(new.trajectory.sample(times).position, expected, atol=1e-5)


def test_the_old_motion_can_be_saved_and_needs_no_duration(failing_search, tmp_path):
    problem, old = running("speed")
    failing_search()
    save_plan(replan(replace(problem, duration=None), old, 0.213, explain=False), tmp_path / "rest.json")
    assert load_plan(tmp_path / "rest.json").trajectory.duration == pytest.approx(0.387)


@pytest.mark.parametrize(
    "change", [{"obstacles": [wall(0.5)]}, {"limits": {"velocity_scale": 0.05}}, {"duration": 0.5}]
)
def test_the_old_motion_is_no_answer_to_a_problem_that_it_breaks(change, failing_search):
    problem, old = running("wall")
    failing_search()
    with pytest.raises(NoSafeMotionError, match="the search failed"):
        replan(replace(problem, **change), old, 0.1)


def test_a_clearance_does_not_shrink_from_plan_to_plan():
    problem, plan = running("wall")
    for _ in range(8):
        plan = replan(problem, plan, 0.94)
    assert gaps_to_wall(problem.robot, plan.trajectory, [1.0])[0] == pytest.approx(0.0055, abs=0.0005)
