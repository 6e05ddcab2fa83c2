"""Planning in other processes and threads."""

import copy
import multiprocessing
import os
import pickle
import shutil
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support.coman_cases import reference
from support.refusal import refusal
from support.scenes import box_triangles, mesh_arm, rod_arm, write_stl
from support.standing import standing

import prioc_ros
from prioc_ros import InputError, Mesh, NoSafeMotionError, Obstacle, PositionTask, Problem, plan_many

ARM = rod_arm()
SPAWN = multiprocessing.get_context("spawn")


def reach(x, **keys):
    return Problem(ARM, [PositionTask("reach", "tip", [x, 0.3, 0], **keys)], 1.0, [0, 0.3])


def sent(value):
    return pickle.loads(pickle.dumps(value))


def assert_same(plan, other):
    np.testing.assert_array_equal(plan.trajectory.tables, other.trajectory.tables)
    assert plan.tasks == other.tasks


@pytest.mark.parametrize("twin_of", [sent, copy.copy, copy.deepcopy])
def test_the_twin_of_a_problem_that_was_planned_gives_the_same_plan(twin_of):
    problem = reference()
    assert_same(prioc_ros.plan(problem, explain=False), prioc_ros.plan(twin_of(problem), explain=False))


def test_a_problem_of_a_robot_with_many_links_and_contacts_pickles():
    problem = standing()
    twin = sent(problem)
    assert twin.robot.joint_names == problem.robot.joint_names
    assert_same(sent(prioc_ros.plan(problem, explain=False)), prioc_ros.plan(twin, explain=False))


def test_a_pickled_plan_has_its_reasons_and_stays_read_only():
    plan = prioc_ros.plan(reach(2.0))
    twin = sent(plan)
    assert_same(twin, plan)
    assert [cause.kind for cause in twin.tasks[0].blocked_by] == ["out_of_reach"]
    assert not twin.trajectory.positions.flags.writeable


def test_a_pickled_error_keeps_its_parts():
    twin = sent(InputError("the cause", "tasks[0]", "file.yaml"))
    assert (type(twin), twin.key, str(twin)) == (InputError, "tasks[0]", "file.yaml: tasks[0]: the cause")
    (error,) = plan_many([reach(2.0, required=True)])
    assert error.trace
    assert [phase.name for phase in sent(error).trace] == [phase.name for phase in error.trace]


def test_threads_that_plan_at_once_get_the_plans_that_they_would_alone():
    problems = [replace(reference(), duration=duration) for duration in (1.0, 1.0, 1.5, 2.0)] * 3
    with ThreadPoolExecutor(4) as pool:
        for problem, plan in zip(problems, plan_many(problems, pool, explain=False), strict=True):
            assert_same(plan, prioc_ros.plan(problem, explain=False))


def test_an_error_takes_its_plans_place():
    first, missed, wrong, last = plan_many(iter([reach(0.7), reach(2.0, required=True), "reach.yaml", reach(0.6)]))
    assert_same(first, prioc_ros.plan(reach(0.7)))
    assert_same(last, prioc_ros.plan(reach(0.6)))
    assert isinstance(missed, NoSafeMotionError)
    assert str(wrong) == "problem: expected a Problem, got 'reach.yaml'"


class Fatal:
    """It ends the worker that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.exact_start
def test_another_process_needs_no_files_and_gives_the_same_plans(tmp_path):
    (folder := tmp_path / "cell").mkdir()
    robot = mesh_arm(folder)
    goal = robot.kinematics(np.full(7, 0.5)).placement("link7")[0, :3, 3]
    way = robot.kinematics(np.full(7, 0.25)).placement("link7")[0, :3, 3]
    crate = Obstacle("crate", Mesh(write_stl(folder / "crate.stl", box_triangles(way, [0.05] * 3))))
    among_meshes = Problem(robot, [PositionTask("reach", "link7", goal)], 2.0, obstacles=[crate])
    shutil.rmtree(folder)
    problems = [among_meshes, reach(2.0), reach(2.0, required=True), lambda: "does not pickle"]
    with ProcessPoolExecutor(1, SPAWN) as pool:
        far, near = plan_many(problems, pool), plan_many(problems)

        def ending():
            yield reach(0.7)
            pool.submit(str, Fatal()).exception()
            yield reach(0.7)

        before, after = plan_many(ending(), pool)
    assert_same(far[0], near[0])
    assert_same(far[1], near[1])
    assert (type(far[2]), str(far[2])) == (NoSafeMotionError, str(near[2]))
    assert isinstance(far[3], Exception)
    assert before.tasks[0].reached
    assert isinstance(after, BrokenExecutor)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": reach(0.7)}, "problems: expected a list of problems"),
        ({"executor": 4}, "executor: expected an executor of concurrent.futures, got 4"),
        ({"executor": ThreadPoolExecutor}, "executor: expected an executor"),
        ({"solver": "papre"}, "Did you mean 'paper'"),
        ({"time_budget": -1}, "time_budget: must be at least 0"),
    ],
)
def test_a_wrong_argument_is_refused_once(arguments, message):
    assert message in refusal(plan_many, **{"problems": [reach(0.7)], **arguments})
