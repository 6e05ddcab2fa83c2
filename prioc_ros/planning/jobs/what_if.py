"""The errors that a changed job would have: all that explanations ask of its planner."""

import numpy as np

from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.what_if import Errors
from prioc_ros.planning.jobs.branching import best_tour
from prioc_ros.planning.jobs.first_stage import first_stage
from prioc_ros.planning.jobs.planner import planned
from prioc_ros.planning.jobs.restated import restated
from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import first_obstacles
from prioc_ros.problem.timeline import START


def by_stations(job: Problem) -> Errors:
    """The largest at the events, which a motion seldom beats. Raises NoSafeMotionError if one has no posture."""
    job = restated(job)
    tour = best_tour(first_stage(job, first_obstacles(job)), START, {}, Trace())
    errors = {task.name: [0.0] * len(terms) for task, terms in zip(job.tasks, job.terms, strict=True)}
    for branch, station in zip(tour.branch.lineage()[1:], tour.stations, strict=True):
        stage, own = branch.stage, dict[str, list[float]]()
        for place, goal, _ in stage.wishes_at(tour.choices, station.event):
            assert goal.term is not None
            error = goal.term.errors_at(stage.problem.robot.tree, station.posture[None], np.zeros(1)).item(0)
            own.setdefault(job.tasks[place].name, []).append(error)
        errors |= {name: [*map(max, errors[name], here)] for name, here in own.items()}
    return errors


def by_motion(job: Problem) -> Errors:
    """Those of a whole plan. Raises NoSafeMotionError if there is none."""
    results = planned(job, Trace()).tasks
    spend()
    return {
        result.name: [(result.angle_error or 0.0) if term.angular else result.error for term in terms]
        for result, terms in zip(results, job.terms, strict=True)
    }
