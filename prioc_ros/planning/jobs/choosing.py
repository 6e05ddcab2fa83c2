"""The alternatives of a problem that has no events. Once they are chosen, any solver can take it."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace

from prioc_ros.arrays import Array
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.branching import best_tour
from prioc_ros.planning.jobs.first_stage import first_stage
from prioc_ros.problem import Event, Plan, Problem, TaskResult
from prioc_ros.problem.leg_problem import Choices, chosen_tasks
from prioc_ros.problem.timeline import LEAST_GAP, START
from prioc_ros.tasks import AnyOfTask
from prioc_ros.tasks.path import has_speed


def only_chooses(problem: Problem) -> bool:
    """Whether alternatives are all that makes it a job."""
    return problem.is_job and not problem.events and not any(map(has_speed, problem.tasks))


def with_choices(problem: Problem, solve: Callable[[Problem], Plan], posture: Array | None = None) -> Plan:
    plain, choices = chosen(problem, posture)
    plan = solve(plain)
    return replace(plan, tasks=marked(plan.tasks, choices))


def chosen(problem: Problem, posture: Array | None = None) -> tuple[Problem, Choices]:
    """For a motion from this ``posture``, or from the start. The times at which alternatives count serve as events."""
    open_tasks = [task for task in problem.tasks if isinstance(task, AnyOfTask)]
    end, events = problem.duration or problem.longest_duration, list[Event]()
    changes = {time for one in problem.footholds for time in (one.begin, one.end) if 0 < time < math.inf}
    for time in sorted(
        changes.union(time for task in open_tasks for time in task.instants if not isinstance(time, str))
    ):
        if time in changes:
            events.append(Event(f"at {len(events)}", time=time, wait=0.0))
        elif time < end - LEAST_GAP and all(
            abs(time - other) >= LEAST_GAP for other in (*changes, *(one.time or 0.0 for one in events))
        ):
            events.append(Event(f"at {len(events)}", time=time))
    vars(job := copy(problem))["events"] = (*events, Event("at the end"))
    found = best_tour(first_stage(job, tuple(job.obstacles), posture), START, {}, Trace()).choices
    choices = {task.name: found.get(task.name, 0) for task in open_tasks}
    return replace(problem.with_surfaces(), tasks=chosen_tasks(problem, choices)), choices


def marked(results: tuple[TaskResult, ...], choices: Choices) -> tuple[TaskResult, ...]:
    return tuple(one.with_choice(choices[one.name]) if one.name in choices else one for one in results)
