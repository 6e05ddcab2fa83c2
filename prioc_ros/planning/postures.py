"""Inverse kinematics with strict priorities, clear of the obstacles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from prioc_ros import validation
from prioc_ros.errors import InputError, NoSafeMotionError, under_key
from prioc_ros.planning.default.postures import Candidate
from prioc_ros.planning.default.single_posture import best_postures
from prioc_ros.planning.jobs.choosing import chosen, marked, only_chooses
from prioc_ros.problem import Problem, TaskResult
from prioc_ros.problem.leg_problem import Choices, chosen_tasks
from prioc_ros.problem.results import results_of


@dataclass(frozen=True)
class Posture:
    """``positions`` by joint name, and how each task fares in them."""

    positions: dict[str, float]
    tasks: tuple[TaskResult, ...]

    @property
    def reached(self) -> bool:
        return all(result.reached for result in self.tasks)


def solve_postures(problems: Iterable[Problem]) -> list[Posture]:
    """For each problem, the posture in which each level's error is least, given those above it.

    It keeps the limits of position and the clearance, and among equals it is near the start. No motion need lead to it.
    Every task counts, whatever its window, with targets and obstacles where they last are. A miss is a result even if
    the task is ``required``, and is not explained. Raises NoSafeMotionError if a problem has no clear posture.
    """
    if not isinstance(problems, Iterable) or isinstance(problems, str):
        raise InputError(f"expected a list of problems, got {validation.describe(problems)}", "problems")
    keyed = {f"problems[{index}]": problem for index, problem in enumerate(problems)}
    for key, problem in keyed.items():
        if not only_chooses(validation.instance(problem, key, Problem)):
            with under_key(key):
                problem.refuse_job("there is more than one posture to find. Use plan")
    choices = [_choices(problem) for problem in keyed.values()]
    plain = list(map(_plain, keyed.values(), choices))
    return list(map(_posture, plain, choices, best_postures(plain), keyed))


def _choices(problem: Problem) -> Choices | None:
    if not problem.is_job:
        return None
    tasks = [replace(task, at=None, during=None) for task in problem.tasks]
    return chosen(replace(problem.with_surfaces(), tasks=tasks))[1]


def _plain(problem: Problem, choices: Choices | None) -> Problem:
    problem = problem if choices is None else replace(problem.with_surfaces(), tasks=chosen_tasks(problem, choices))
    return problem.lasting(max(problem.duration or 1.0, problem.last_event))


def _posture(problem: Problem, choices: Choices | None, found: Candidate | None, key: str) -> Posture:
    if found is None:
        raise NoSafeMotionError(f"{key}: no posture was found that is clear of the obstacles and can be held")
    positions, norms = found.posture, iter(found.norms)
    results = results_of(problem, lambda _, term: float(term.error_of(next(norms))))
    tasks = tuple([one if one.reached else replace(one, explained=False) for one in results])
    return Posture(
        dict(zip(problem.robot.joint_names, positions, strict=True)),
        tasks if choices is None else marked(tasks, choices),
    )
