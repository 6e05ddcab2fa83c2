"""The levels on one posture, with no motion to it."""

from collections.abc import Iterator, Sequence

from prioc_ros.planning.default.constraints import constraints_of
from prioc_ros.planning.default.constraints.constraint import violations_at
from prioc_ros.planning.default.keyframes import Keyframe
from prioc_ros.planning.default.landing import with_places
from prioc_ros.planning.default.postures import Candidate
from prioc_ros.planning.default.reaching_postures import reaching_postures, site_of
from prioc_ros.planning.default.task_residuals import goals_of
from prioc_ros.problem import Problem


def best_postures(problems: Sequence[Problem]) -> Iterator[Candidate | None]:
    """For each, as its goals are at its end. None if no posture keeps the constraints."""
    reaching = reaching_postures(problems)
    return (reaching.get(index) or _level_by_level(problem) for index, problem in enumerate(problems))


def _level_by_level(problem: Problem) -> Candidate | None:
    problem, guide = with_places(problem, None)
    goals, site = goals_of(problem), site_of(problem)
    constraints = (one for one in constraints_of(problem) if one.is_geometric or problem.contacts)
    keyframe = Keyframe(
        [*(goal._replace(first=site.time, last=site.time) for goal in goals), *violations_at(constraints, site.time)],
        site if guide is None else site._replace(home=guide.postures[-1]),
    )
    keyframe.solve_through(goals[-1].level)
    return keyframe.found[0] if keyframe.keeps_constraints(keyframe.found[0]) else None
