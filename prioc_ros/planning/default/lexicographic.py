"""The planner's main loop: the levels in order, over the whole motion."""

from collections.abc import Callable
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import OutOfTimeError
from prioc_ros.planning.default.keyframes import KeyframeBound, keyframe_bounds
from prioc_ros.planning.default.last_resorts import best_so_far
from prioc_ros.planning.default.level_search import LevelSearch
from prioc_ros.planning.default.motions import Motion, attaining_weights, solve_motion
from prioc_ros.planning.default.priority_constraints import Anchor, Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Values
from prioc_ros.problem import Problem


class Solution(NamedTuple):
    problem: Problem
    motion: Motion
    is_at_bound: bool
    """Whether every level is as good as its keyframes, so that neither time nor effort cost it anything."""

    def stopped_early(self) -> "Solution":
        return self._replace(motion=self.motion._replace(converged=False))


Attempt = Callable[[Search, list[KeyframeBound]], Solution]


def solve_levels(search: Search, from_keyframes: Attempt | None = None) -> Solution:
    """The motion in which each level's error is least, given those above it, and the objective last of all."""
    bounds: list[KeyframeBound] = []
    try:
        bounds.extend(keyframe_bounds(search))
        solution = (from_keyframes or in_the_time_given)(search, bounds)
    except OutOfTimeError:
        return Solution(search.problem, best_so_far(search, bounds[-1].route() if bounds else None), False)
    return solution.stopped_early() if search.lost_levels and not solution.is_at_bound else solution


def in_the_time_given(search: Search, bounds: list[KeyframeBound]) -> Solution:
    return attain(search, bounds) or _level_by_level(search, bounds)


def attain(search: Search, bounds: list[KeyframeBound], seed: Array | None = None) -> Solution | None:
    """No motion does better than the best keyframes. So if one does as well on every level, it is the answer."""
    if (priorities := bounds[-1].priorities()) is None:
        return None
    if bounds[-1].is_pressed():
        # A miss against an obstacle is flat and has kinks. A solve that leaves its keyframe is slow to find another.
        priorities = priorities.anchored(Anchor(bounds[-1].route().at, pins=True))
    mesh = search.mesh_for(len(bounds) - 1)
    seed = search.seed(mesh, bounds[-1].route()) if seed is None else seed
    motion = solve_motion(search, mesh, seed, priorities, attaining_weights(priorities))
    if motion.matches(priorities):
        return Solution(search.problem, motion, True)
    search.note_if_lost(len(bounds) - 1)
    above = bounds[-2].priorities() if len(bounds) > 1 else Priorities(search.goals)
    if above is None or not (motion.keeps(priorities) and motion.matches(above)):
        return None
    # It beats the last level's keyframes, which were not the best after all. That level's search goes on from here.
    return Solution(search.problem, LevelSearch(search, above, motion, bounds[-1], False).run([motion]), False)


def _level_by_level(search: Search, bounds: list[KeyframeBound]) -> Solution:
    """Torque, time or a conflict between two times decides. So each level is searched for over the whole motion."""
    priorities, motion, is_at_bound, converged = Priorities(search.goals), None, True, True
    for count, bound in enumerate(bounds, 1):
        own = priorities.next_goals
        attained = attain(search, bounds[:count]) if is_at_bound and count < len(bounds) else None
        motion = attained.motion if attained else LevelSearch(search, priorities, motion, bound, is_at_bound).run()
        if is_at_bound and (of_keyframes := bound.priorities()) and motion.matches(of_keyframes):
            priorities = of_keyframes.at(motion.norms)
        else:
            priorities, is_at_bound = priorities.with_next(motion.norms, motion.weights), False
            converged &= motion.converged or not any(map(priorities.is_missed, own))
    assert motion is not None
    return Solution(search.problem, motion._replace(converged=motion.converged and converged), is_at_bound)


def match(search: Search, rival: Solution) -> Solution | None:
    """A solution that is no worse on any level than the ``rival``. If that is at its bound, so must this be."""

    def is_as_good(norms: Values) -> bool:
        figures = zip(norms, rival.motion.norms, search.goals, strict=True)
        return all(own <= theirs + Settings.fall * goal.room for own, theirs, goal in figures)

    bounds = []
    for bound in keyframe_bounds(search):
        if rival.is_at_bound and not is_as_good(bound.norms()):
            return None
        bounds.append(bound)
    try:
        solution = attain(search, bounds) or (None if rival.is_at_bound else _level_by_level(search, bounds))
    except NoSafeMotionError:
        return None
    return solution if solution and (rival.is_at_bound or is_as_good(solution.motion.norms)) else None
