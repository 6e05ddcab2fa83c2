"""Planning in other processes and threads."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from support.coman_cases import reference

import prioc_ros


def test_a_problem_that_was_planned_can_still_go_to_another_process():
    problem = reference()
    plan = prioc_ros.plan(problem)
    twin = pickle.loads(pickle.dumps(problem))
    np.testing.assert_array_equal(prioc_ros.plan(twin).trajectory.positions, plan.trajectory.positions)


def test_threads_that_plan_at_once_get_the_plans_that_they_would_alone():
    problems = [dataclasses.replace(reference(), duration=duration) for duration in (1.0, 1.0, 1.5, 2.0)] * 3
    with ThreadPoolExecutor(4) as pool:
        for problem, plan in zip(problems, list(pool.map(prioc_ros.plan, problems)), strict=True):
            np.testing.assert_array_equal(plan.trajectory.positions, prioc_ros.plan(problem).trajectory.positions)
