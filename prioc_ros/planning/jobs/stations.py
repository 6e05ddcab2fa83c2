"""The postures that the robot may have at one event."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.default.constraints.constraint import violations_at
from prioc_ros.planning.default.keyframes import Keyframe
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, ranking
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import Stage, Wish, movable


class Misses(NamedTuple):
    """By level, the ``errors`` in whole rooms, and the numbers of the ``tasks`` that have them."""

    errors: Array
    tasks: frozenset[int] = frozenset()

    def joined(self, other: "Misses") -> "Misses":
        return Misses(np.maximum(self.errors, other.errors), self.tasks | other.tasks)

    def beat(self, other: "Misses", levels: int | None = None) -> bool:
        """The first level decides whose errors differ by more than a room, or of which only one is missed."""
        ours, theirs = self.errors[:levels], other.errors[:levels]
        differing = np.flatnonzero((np.abs(ours - theirs) > 1) | ((ours > 0) != (theirs > 0)))
        return bool(len(differing)) and bool(ours[differing[0]] < theirs[differing[0]])


class StationSearch:
    """For postures that meet the ``wishes``, with the margins of the stage's ``time``, near ``home``.

    ``onward`` has the violations of the stage that they also begin.
    """

    def __init__(
        self,
        stage: Stage,
        wishes: Sequence[Wish],
        time: float,
        home: Array,
        onward: Sequence[Goal] = (),
        is_wide: bool = True,
    ) -> None:
        self._stage, self._wishes, problem, limits = stage, wishes, stage.problem, stage.problem.joint_limits
        self._site = Site(
            problem.robot, time, limits.lower, limits.upper, home, is_wide and stage.job.search != "local", False
        )
        self._goals = [*movable(wishes), *stage.violations(time), *onward]
        self._search = PostureSearch(self._site, self._goals)

    def bearing(self, onward: Sequence[Goal]) -> "StationSearch":
        return StationSearch(self._stage, self._wishes, self._site.time, self._site.home, onward, self._site.wide)

    def are_met(self, postures: Array) -> Mask:
        """Whether each meets every goal as it is."""
        if not self._goals:
            return np.ones(len(postures), bool)
        norms = [one.norms for one in self._search.measured(postures, [[0.0] * len(self._goals)] * len(postures))]
        return np.all(np.array(norms) <= [2 * goal.room for goal in self._goals], axis=1)

    def near(self, seeds: Array) -> tuple[Array, Indices]:
        """The clear postures that meet every goal and that descents from the seeds end at, with their seeds' rows."""
        postures, rows = _meeting(self._search, self._goals, seeds)
        are_clear = self._stage.are_clear(postures, self._site.time)
        return postures[are_clear], rows[are_clear]

    def anywhere(self, seeds: Array, starts: int, count: int, leaves_obstacles: bool = False) -> Array:
        """So many distinct ones, from this many seeded ``starts`` too. The nearest comes first."""
        site = self._site
        if self._goals and site.wide and starts:
            drawn = self._search.starts(
                Priorities.as_one(self._goals), [Candidate(site.home.tolist(), [], [])], starts
            )[-starts:]
            seeds = np.vstack([seeds, site.home + np.resize(JobSettings.spreads, (starts, 1)) * (drawn - site.home)])
        postures = self._search.unwound(_meeting(self._search, self._goals, seeds)[0])
        are_clear = self._stage.are_clear(postures, site.time)
        if leaves_obstacles and not are_clear.all():
            pushed, _ = self.moved_out(self._nearest_first(postures[~are_clear])[: JobSettings.moved_out])
            return self._nearest_first(np.vstack([postures[are_clear], pushed]))[:count]
        return self._nearest_first(postures[are_clear])[:count]

    def _nearest_first(self, postures: Array) -> Array:
        if len(postures) < 2:
            return postures
        return distinct(postures, self._stage.travel(self._site.home[None], postures)[0], JobSettings.alike)

    def moved_out(self, postures: Array) -> tuple[Array, Indices]:
        """As `near`, but the descents leave the obstacles."""
        assert self._stage.clearance is not None
        goals = [*self._goals, *self._stage.clearance.at_keyframe(self._site.time)]
        return _meeting(PostureSearch(self._site, goals), goals, postures)

    def nearest(self, seeds: Array) -> tuple[Array, Array]:
        """Where descents end that give way to the obstacles and then to the higher levels, and their penalties."""
        clearance, levels = self._stage.clearance, sorted({goal.level for goal in self._goals}, reverse=True)
        goals = [*self._goals, *(clearance.at_keyframe(self._site.time) if clearance else ())]
        ranks = [levels.index(goal.level) if goal.term else len(levels) for goal in goals]
        weights = [Settings.weight_growth ** min(rank, JobSettings.ranks) for rank in ranks]
        postures, norms = PostureSearch(self._site, goals).descend(
            Priorities.as_one(goals), seeds, weights, Settings.rough
        )
        return postures, norms**2 @ weights

    def strictly(self, may_win: Callable[[Misses, int], bool]) -> Array:
        """The best postures, level by level, anywhere and near home. There are none once their misses cannot win."""
        time, found = self._site.time, list[Array]()
        goals = [goal._replace(first=time, last=time) for goal in movable(self._wishes)]
        for is_wide in dict.fromkeys([self._site.wide, False]) if goals else ():
            keyframe = Keyframe(
                [*goals, *violations_at(self._stage.constraints, time)], self._site._replace(wide=is_wide)
            )
            for level in dict.fromkeys(goal.level for goal in goals):
                keyframe.solve_through(level)
                if not found and not may_win(self.misses(np.array(keyframe.found[0].posture)), level + 1):
                    return np.zeros((0, len(self._site.home)))
            found += [np.array(one.posture) for one in keyframe.found if keyframe.keeps_constraints(one)]
        misses = [self.misses(posture) for posture in found]
        best = [posture for posture, own in zip(found, misses, strict=True) if not any(one.beat(own) for one in misses)]
        return self._nearest_first(np.reshape(best or found[:1], (-1, len(self._site.home))))[
            : JobSettings.postures[Effort.STRICT]
        ]

    def misses(self, posture: Array, is_exact: bool = False) -> Misses:
        """If the posture ``is_exact``, only what no posture changes is measured."""
        errors, tree = np.zeros(self._stage.levels[-1] + 1), self._stage.problem.robot.tree.core
        asked = [wish for wish in self._wishes if wish.is_rigid or not is_exact]
        norms = [wish.goal.residual.norms(tree, posture[None], np.zeros(1)).item(0) for wish in asked]
        missed = [(wish, norm) for wish, norm in zip(asked, norms, strict=True) if norm > wish.goal.room]
        if missed:
            own = ranking([wish.goal for wish, _ in missed], [norm for _, norm in missed])
            errors[: len(own)] = own
        return Misses(errors, frozenset(wish.place for wish, _ in missed))


def distinct(postures: Array, costs: Array, size: float) -> Array:
    """From the least cost up, without those that are within ``size`` of a cheaper one in every joint."""
    postures = postures[np.argsort(costs, kind="stable")]
    are_alike = np.abs(postures[:, None] - postures).max(axis=2, initial=0.0) < size
    return postures[~np.tril(are_alike, -1).any(axis=1)]


def _meeting(search: PostureSearch, goals: Sequence[Goal], seeds: Array) -> tuple[Array, Indices]:
    """Where every goal can be met, their order does not matter, and one descent does for all."""
    if not (goals and len(seeds)):
        return seeds, np.arange(len(seeds))
    rooms = np.array([goal.room for goal in goals])
    weights = np.minimum(Settings.largest_room / rooms, 1.0).tolist()
    postures, norms = search.descend(Priorities.as_one(goals), seeds, weights, JobSettings.descent)
    rows = np.flatnonzero((norms <= Settings.worthwhile_gain * rooms).all(axis=1))
    return postures[rows], rows
