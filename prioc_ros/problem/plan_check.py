"""A plan, judged by a problem that may not be the one that it was made for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.problem.check import Violation, check_trajectory
from prioc_ros.problem.contact_check import check_contact_names
from prioc_ros.problem.legs import choices_of, event_points, job_results, legs_of
from prioc_ros.problem.plan import Plan
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.results import measure_results
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Robot

_ROUNDING = 1e-9


def check_plan(problem: Problem, plan: Plan) -> Plan:
    """The same motion, with the ``violations`` and the ``tasks``' errors that it has in this problem.

    The violations come in order of time. Nothing is planned, so misses have no causes. Raises InputError if the plan
    is for other joints.
    """
    validation.instance(problem, "problem", Problem)
    trajectory = _in_order_of(problem.robot, validation.instance(plan, "plan", Plan).trajectory)
    check_contact_names(trajectory, problem)
    legs = legs_of(problem, plan := replace(plan, trajectory=trajectory))
    violations = [
        replace(_located(violation, leg.problem, leg.trajectory), time=violation.time + leg.begin)
        for leg in legs
        for violation in check_trajectory(leg.trajectory, leg.problem)
    ]
    violations += _check_events(problem, plan)
    results = (
        job_results(problem, legs, choices_of(problem, plan))
        if problem.is_job
        else measure_results(problem, trajectory)
    )
    return replace(
        plan,
        tasks=tuple(replace(result, explained=result.reached) for result in results),
        violations=tuple(sorted(violations, key=lambda violation: violation.time)),
        notices=(),
    )


def _check_events(problem: Problem, plan: Plan) -> Iterator[Violation]:
    whole = plan.trajectory
    for event, point in zip(problem.events, event_points(problem, plan), strict=True):
        time = whole.times.item(point)
        if event.time is not None and abs(time - event.time) > _ROUNDING:
            yield Violation("event_time", event.name, time, time, event.time)
        is_still = (np.abs(whole.positions[point:] - whole.positions[point]) <= _ROUNDING).all(axis=1)
        waited = whole.times.item(point + int(np.append(is_still, False).argmin()) - 1) - time
        if event.wait and waited < event.wait - _ROUNDING:
            yield Violation("event_wait", event.name, time, waited, event.wait)


def _in_order_of(robot: Robot, trajectory: Trajectory) -> Trajectory:
    names = trajectory.joint_names
    if foreign := [name for name in names if name not in robot.joint_names]:
        raise InputError(f"the problem's robot does not move these joints: {validation.some(foreign)}", "joint_names")
    if lacking := [name for name in robot.joint_names if name not in names]:
        raise InputError(f"the plan lacks these joints of the problem: {validation.some(lacking)}", "joint_names")
    order = [names.index(name) for name in robot.joint_names]
    tables = (table[:, order] for table in trajectory.tables)
    return Trajectory(robot.joint_names, trajectory.times, *tables, contacts=trajectory.contacts)


def _located(violation: Violation, problem: Problem, trajectory: Trajectory) -> Violation:
    """For a pair of shapes, with the place where they are nearest."""
    if violation.kind != "clearance" or problem.clearances is None:
        return violation
    scene = problem.clearances.scene
    own = [pair for pair in range(len(scene.pairs)) if " and ".join(scene.names(pair)) == violation.name]
    within = np.where(np.isin(scene.world.owners, own), np.inf, -np.inf)
    gaps = scene.world.near(trajectory.sample(violation.time).position, within, violation.time)
    return replace(violation, position=tuple(gaps.points[gaps.distances.argmin()].tolist()))
