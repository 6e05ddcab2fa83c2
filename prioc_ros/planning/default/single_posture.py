"""The levels on one posture, with no motion to it."""

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints import constraints_of
from prioc_ros.planning.default.keyframes import Keyframe
from prioc_ros.planning.default.landing import with_places
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, Values, goals_of
from prioc_ros.problem import Problem


def best_posture(problem: Problem) -> tuple[Values, Values] | None:
    """Its positions and each goal's norm, as the goals are at the problem's end. None if none keeps the constraints."""
    problem, guide = with_places(problem, None)
    home = problem.start_state.position if guide is None else guide.postures[-1]
    time, limits, goals = problem.horizon, problem.joint_limits, goals_of(problem)
    is_wide = problem.search != "local"
    site = Site(problem.robot, time, limits.lower, limits.upper, home, is_wide, False)
    return _reaching_all(problem, goals, site) or _level_by_level(problem, goals, site)


def _reaching_all(problem: Problem, goals: list[Goal], site: Site) -> tuple[Values, Values] | None:
    """Where every goal can be met, their order does not matter, and one descent does for all."""
    if problem.robot.unpowered or problem.contacts:
        return None
    as_one, search = Priorities([goal._replace(level=0) for goal in goals]), PostureSearch(site, goals)
    weights = [Settings.largest_room / goal.room for goal in goals]

    def found_from(starts: Array) -> list[Candidate]:
        postures, norms = search.descend(as_one, starts, weights, Settings.quick)
        rows = zip(postures.tolist(), norms.tolist(), _are_clear(problem, postures), strict=True)
        return [
            Candidate(posture, own, weights) for posture, own, is_clear in rows if is_clear and as_one.is_exact(own)
        ]

    if near := found_from(site.home[None]):
        return near[0][:2]
    drawn = search.starts(as_one, [Candidate(site.home.tolist(), [], [])])
    for first in range(0, len(drawn), Settings.quick_starts):
        if found := found_from(drawn[first : first + Settings.quick_starts]):
            return search.ranked(as_one, found)[0][:2]
    return None


def _are_clear(problem: Problem, postures: Array) -> list[bool]:
    if problem.clearances is None:
        return [True] * len(postures)
    scene = problem.clearances.scene
    return scene.world.are_clear(
        postures, scene.clearances[scene.world.owners] + Settings.path_margin, problem.horizon
    ).tolist()


def _level_by_level(problem: Problem, goals: list[Goal], site: Site) -> tuple[Values, Values] | None:
    keyframe = Keyframe(
        [goal._replace(first=site.time, last=site.time) for goal in goals],
        [one for one in constraints_of(problem) if one.is_geometric or problem.contacts],
        site,
    )
    keyframe.solve_through(goals[-1].level)
    posture, norms, _ = keyframe.found[0]
    return (posture, norms[: len(goals)]) if keyframe.keeps_constraints(keyframe.found[0]) else None
