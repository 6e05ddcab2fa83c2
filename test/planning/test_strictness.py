"""Seeded random problems: every plan is safe, and no lower task has a say in a higher one's error."""

import dataclasses

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import judge
from support.coman_cases import reference
from support.random_problems import conflicting_reaches, random_problem, robots

import prioc_ros
from prioc_ros.planning.default.settings import Settings


def assert_higher_errors_stay(problem, changed, count):
    plans = [prioc_ros.plan(one) for one in (problem, changed)]
    for task, one, other in list(zip(problem.tasks, *(plan.tasks for plan in plans), strict=False))[:count]:
        assert one.reached == other.reached
        assert one.error == pytest.approx(other.error, abs=task.tolerance)
        assert (one.angle_error or 0.0) == pytest.approx(other.angle_error or 0.0, abs=task.angle_tolerance)
    judge.assert_executable(problem, plans[0], spacing=0.002)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10_000),
    model=st.sampled_from(robots()),
    kept=st.integers(1, 3),
    duration=st.sampled_from([0.6, 1.0, 2.0]),
    replaced=st.booleans(),
)
def test_changing_or_removing_lower_tasks_moves_no_higher_error(seed, model, kept, duration, replaced):
    problem = conflicting_reaches(seed, *model, count=4, duration=duration)
    others = conflicting_reaches(seed + 1, *model, count=4, duration=duration).tasks[kept:] if replaced else ()
    assert_higher_errors_stay(problem, dataclasses.replace(problem, tasks=(*problem.tasks[:kept], *others)), kept)


@pytest.mark.parametrize("seed", range(30))
def test_so_it_is_for_every_kind_of_task_time_and_limit(seed):
    problem = random_problem(seed)
    kept = max(index for index, task in enumerate(problem.tasks) if not task.same_level) or len(problem.tasks)
    assert_higher_errors_stay(problem, dataclasses.replace(problem, tasks=problem.tasks[:kept]), kept)


def test_a_level_that_drags_a_higher_one_out_of_its_basin_is_still_solved():
    problem = conflicting_reaches(839, *robots()[4], duration=3.0)
    *held, last = (one.error for one in prioc_ros.plan(problem, explain=False).tasks)
    assert last < judge.least_error(problem, 2, [one + 1e-6 for one in held], starts=20) + 0.02 < 0.5


def test_a_lower_task_that_needs_more_knots_changes_nothing_in_the_search_above_it():
    weak = dataclasses.replace(reference(), duration=0.3, limits=prioc_ros.Limits(0.0, 1.0, 0.14))
    lasting = prioc_ros.PostureTask("still", {"WaistYaw": 0.0}, during=("start", "end"))
    first = weak.tasks[:1]
    alone, above = (prioc_ros.plan(dataclasses.replace(weak, tasks=tasks)) for tasks in (first, [*first, lasting]))
    searches = [
        [(phase.name, phase.norms[0], phase.outcome) for phase in plan.trace if phase.levels == 1]
        for plan in (alone, above)
    ]
    assert "least error" in [name for name, *_ in searches[0]]
    assert searches[0] == searches[1]


def test_a_robot_that_can_stand_still_gets_a_plan_even_if_every_search_fails(monkeypatch):
    monkeypatch.setattr(Settings, "iterations", 1)
    monkeypatch.setattr(Settings, "anchored_iterations", 1)
    problem = dataclasses.replace(reference(), limits=prioc_ros.Limits(0.0, 1.0, 0.14))
    plan = prioc_ros.plan(problem)
    assert not plan.converged
    judge.assert_executable(problem, plan)
