"""The release's problem files mean what they meant, and the plan files that it wrote open whole."""

import json
from pathlib import Path

import numpy as np
import pytest
from released.meaning import PLANNED, PLANS, PROBLEMS, meaning

import prioc_ros
from prioc_ros.problem import check_trajectory, measure_results
from prioc_ros.sim.tracking import track_plan

pytestmark = pytest.mark.usefixtures("stored")


def holds(now, then):
    """Whether all of ``then`` is in ``now``, to the last digit. A mapping may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("file", PROBLEMS)
def test_a_problem_file_means_what_it_meant(release, file):
    then, now = release["problems"][file], meaning(prioc_ros.load_problem(file))
    assert now["names"] == then["names"]
    for key, numbers in then["numbers"].items():
        assert now["numbers"][key] == pytest.approx(numbers, abs=1e-7), key


@pytest.mark.parametrize("file", PLANNED)
def test_a_problem_file_is_planned_as_well_as_it_was(release, file):
    """Down to the first miss. What that one gives up within its tolerance can move those below it by millimetres."""
    plan = prioc_ros.plan(prioc_ros.load_problem(file))
    assert plan.executable
    for result, (reached, error) in zip(plan.tasks, release["results"][file], strict=True):
        assert result.reached or (not reached and result.error < error + 1e-3), result.name
        if not reached:
            break


@pytest.mark.parametrize("file", PLANS)
def test_a_plan_file_opens_whole(file):
    then, plan = json.loads(Path(file).read_text("utf-8")), prioc_ros.load_plan(file)
    assert plan.trajectory.efforts.tolist() == [point["effort"] for point in then["points"]]
    assert [result.reason for result in plan.tasks] == [task["reason"] for task in then["tasks"]]
    prioc_ros.save_plan(plan, "again.json")
    now = json.loads(Path("again.json").read_text("utf-8"))
    assert holds(now, then | {"format": now["format"]})


@pytest.mark.parametrize("file", PLANS)
def test_a_stored_plan_gets_the_verdict_and_the_errors_that_it_had(file):
    problem, plan = prioc_ros.load_problem(PLANS[file][0]), prioc_ros.load_plan(file)
    violations = check_trajectory(plan.trajectory, problem)
    assert {(found.kind, found.name) for found in violations} == {(then.kind, then.name) for then in plan.violations}
    for now, then in zip(measure_results(problem, plan.trajectory), plan.tasks, strict=True):
        assert (now.error, now.angle_error) == pytest.approx((then.error, then.angle_error), abs=1e-7)


def test_a_stored_plan_is_tracked_and_planned_on_from():
    problem, plan = prioc_ros.load_problem("config/demo.yaml"), prioc_ros.load_plan("plans/demo.json")
    assert np.abs(track_plan(problem, plan, 1.0).positions[-1] - plan.trajectory.positions[-1]).max() < 1e-3
    for again in (prioc_ros.plan(problem, warm_start=plan), prioc_ros.replan(problem, plan, at=0.5)):
        assert again.tasks[0].reached
        assert again.tasks[1].error < plan.tasks[1].error + 1e-3
