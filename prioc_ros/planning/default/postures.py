"""The levels on a single posture, searched one at a time from many starts."""

import functools
import math
from collections.abc import Callable, Collection, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array, Indices, Mask, clipped, frozen
from prioc_ros.native import core
from prioc_ros.planning.default.planted_way import PlantedWay
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Breadth, Likeness, Settings, Stop
from prioc_ros.planning.default.task_residuals import Goal, Values, idle_joints, moving_joints
from prioc_ros.robot import Robot
from prioc_ros.robot.base import FLOATING_JOINTS, MAX_PITCH


class Candidate(NamedTuple):
    """A posture, the norms of its residuals, and the penalty weights that led there."""

    posture: Values
    norms: Values
    weights: Values


class Site(NamedTuple):
    """Where a posture is searched for: at a ``time``, within a box, and near ``home`` unless the search is ``wide``.

    If it ``is_warm``, an earlier plan had that posture.
    """

    robot: Robot
    time: float
    lower: Array
    upper: Array
    home: Array
    wide: bool
    is_warm: bool
    ranges: Array | None = None
    """How far from home a wide search starts, if not as `start_ranges` says."""


def start_ranges(robot: Robot) -> Array | float:
    if not robot.floats:
        return Settings.start_range
    return np.append(Settings.base_start_ranges, np.full(robot.size - len(robot.base_joints), Settings.start_range))


def standing_box(site: Site, is_idle: Mask) -> tuple[Array, Array]:
    """Idle joints stay at home. A base that rolled over would stand for one pitched past what its angles can follow."""
    leeway, home = np.where(is_idle, 0.0, np.inf), clipped(site.home, site.lower, site.upper)
    leeway[FLOATING_JOINTS.index("base_roll")] = MAX_PITCH
    return np.maximum(site.lower, home - leeway), np.minimum(site.upper, home + leeway)


def first_weights(priorities: Priorities, ordered: bool = False) -> Values:
    return priorities.weights(Settings.posture_firmness, Settings.posture_reached_weight, 1.0, ordered)


def softened(priorities: Priorities, weights: Values, stages: int = 1) -> Values:
    most = Settings.weight_growth**stages
    return [min(weight, most * goal.unit) for weight, goal in zip(weights, priorities.goals, strict=True)]


def _breadth(level: int) -> Breadth:
    return Settings.shallow_search if level < Settings.shallow_levels else Settings.deep_search


@functools.cache
def _random_shares(level: int, draw: int, joints: int) -> Array:
    return frozen(np.random.default_rng([abs(level), draw]).random((_breadth(level).starts, joints)))


class PostureSearch:
    def __init__(self, site: Site, goals: Sequence[Goal], between_steps: Callable[[], None] | None = None) -> None:
        self.site, self._goals, self._home = site, goals, site.home.tolist()
        robot, time, lower, upper, home, *_ = site
        residuals = [goal.residual for goal in goals]
        if robot.floats:
            lower, upper = standing_box(site, idle_joints(robot, goals))
        self._descent = core.PostureDescent(robot.tree.core, residuals, time, lower, upper, home, between_steps)
        planted = [goal for goal in goals if goal.is_planted]
        self._way = PlantedWay(robot, planted, lower, upper, home) if planted else None
        self._moving: dict[int, list[int]] = {}

    def measured(self, postures: ArrayLike, weights: Sequence[Values]) -> list[Candidate]:
        return self._converge(postures, weights, Stop(0.0, 0), 0)

    def next_level(self, priorities: Priorities, known: list[Candidate]) -> list[Candidate]:
        """Postures that keep the priorities, the best for the next level first. ``known`` are those of the last."""
        is_exact = priorities.is_exact(known[0].norms)
        if self.site.is_warm and not is_exact and (tracked := self._tracked(priorities, known[0].posture)):
            return tracked
        firm = first_weights(priorities, ordered=True)
        near = last = Candidate(known[0].posture, known[0].norms, firm)
        if is_exact:
            return [last]
        # Soft weights give way at once where a higher level is missed, so that step is only worth it as a start.
        if self.site.wide or not any(map(priorities.is_missed, priorities.bounds)):
            (near,) = self._converge([last.posture], [softened(priorities, firm)], Settings.near, _watched(priorities))
            if priorities.is_exact(near.norms) and priorities.are_kept(near.norms):
                return [Candidate(near.posture, near.norms, firm)]
        postures = self._explore(priorities, known, near, firm) if self.site.wide else self.starts(priorities, known)
        found = self.refined(priorities, postures, first_weights(priorities))
        if not priorities.are_kept(found[0].norms):
            found += self._held_firmer(priorities, np.vstack([postures, last.posture]), firm, found)
        found = self.with_other_ends(priorities, self.ranked(priorities, [last, *found]))
        return self._with_other_limbs(priorities, found) if self.site.robot.floats and self.site.wide else found

    def _with_other_limbs(self, priorities: Priorities, found: list[Candidate]) -> list[Candidate]:
        """New starts for the joints that no higher level needs. Through the balance, soft weights drag all others."""
        best = found[0]
        if priorities.level < 1 or priorities.is_exact(best.norms):
            return found
        if not (own := list(set(self._joints_of(priorities.next_goals)) - set(self._joints_of(priorities.bounds)))):
            return found
        postures, survivors = np.tile(best.posture, (Settings.limb_starts, 1)), Settings.limb_starts // 2
        postures[:, own] = self.starts(priorities, found, 1)[-len(postures) :, own]
        for stage in range(2, Settings.penalty_updates):
            weights = softened(priorities, best.weights, stage)
            postures, norms = self.descend(priorities, postures, weights, Settings.rough)
            postures = self.best_distinct(postures, norms, weights, Settings.alike_errors, survivors)
            if weights == best.weights:
                break
        return self.ranked(priorities, found + self.refined(priorities, postures, best.weights))

    def _held_firmer(
        self, priorities: Priorities, postures: Array, weights: Values, found: list[Candidate]
    ) -> list[Candidate]:
        """The lower level may have dragged the ``postures`` out of the basin of a higher one. The last lies in it."""
        more, growth = list[Candidate](), Settings.weight_growth
        for _ in range(Settings.firmer_restarts):
            weights = [one * growth if at in priorities.bounds else one for at, one in enumerate(weights)]
            more, postures = more + self.refined(priorities, postures, weights), postures[-1:]
            if any(priorities.are_kept(one.norms) for one in found + more):
                break
        return more

    def with_other_ends(self, priorities: Priorities, found: list[Candidate]) -> list[Candidate]:
        """A joint that turns nearly all the way round, and is at a limit in the best posture, tries its other limit."""
        site, best = self.site, found[0]
        if not site.wide or priorities.is_exact(best.norms) or not len(self._round_joints):
            return found
        joints = [at for at in self._round_joints.tolist() if not site.lower[at] < best.posture[at] < site.upper[at]]
        if not joints:
            return found
        postures = np.tile(best.posture, (len(joints), 1))
        postures[range(len(joints)), joints] = site.lower[joints] + site.upper[joints] - np.array(best.posture)[joints]
        return self.ranked(priorities, found + self.refined(priorities, postures, first_weights(priorities)))

    @functools.cached_property
    def _round_joints(self) -> Indices:
        site = self.site
        return np.flatnonzero(
            (np.abs(site.upper - site.lower - math.tau) < Settings.near_turn) & site.robot.tree.periodic
        )

    def shifted(self, priorities: Priorities, known: list[Candidate], offset: Array) -> list[Candidate]:
        """The best of ``known``, moved by ``offset`` and back onto the priorities. If they are lost, ``known``."""
        weights, watched = priorities.weights(1.0, 1.0), max(priorities.bounds, default=0)
        (moved,) = self._converge(known[0].posture + offset, [weights], Settings.precise, watched)
        return [moved._replace(weights=known[0].weights)] if priorities.are_kept(moved.norms) else known

    def starts(self, priorities: Priorities, known: list[Candidate], draw: int = 0) -> Array:
        """Random in the joints that matter so far. The seed is the level, so that no lower level has a say."""
        site, own = self.site, self._joints_of(priorities.next_goals)
        if not site.wide:
            # Even a local search has to leave a singular posture, where the gradient is zero.
            posture = known[0].posture.copy()
            for joint in own:
                posture[joint] += Settings.nudge * math.cos(joint**2 + 1.0)
            return np.array([posture])
        higher = self._joints_of(priorities.bounds)
        ranges = start_ranges(site.robot) if site.ranges is None else site.ranges
        lower, upper = (clipped(site.home + side * ranges, site.lower, site.upper) for side in (-1, 1))
        drawn = lower + (upper - lower) * _random_shares(priorities.level, draw, len(lower))
        reused = np.array([known[row % len(known)].posture for row in range(len(drawn) // Settings.starts_a_reused)])
        drawn[: len(reused), higher] = reused[:, higher]
        for joint in set(range(len(lower))).difference(higher, own):
            drawn[:, joint] = self._home[joint]
        return drawn

    def descend(
        self,
        priorities: Priorities,
        postures: Array,
        weights: Values,
        stop: Stop,
        pull: float = 0.0,
        times: Sequence[float] = (),
    ) -> tuple[Array, Array]:
        """The postures that the descents end at, and the norms of their residuals. Each may have its own time."""
        return self._descent.run(postures, weights, pull, *stop, _watched(priorities), times)

    def refined(self, priorities: Priorities, postures: Array | list[Values], weights: Values) -> list[Candidate]:
        """Converge, and raise each posture's weights until it keeps the priorities or is out of the running."""
        is_shared = any(self._goals[at].shares_level for at in (*priorities.bounds, *priorities.next_goals))
        stop, watched, to_beat = Settings.shared if is_shared else Settings.precise, _watched(priorities), math.inf
        found = self._converge(postures, [weights] * len(postures), stop, watched)
        live = dict.fromkeys(range(len(found)), math.inf)
        for _ in range(Settings.penalty_updates):
            drifting = []
            for row, before in live.items():
                drifts, error = priorities.drifts(found[row].norms), priorities.error(found[row].norms)
                if (worst := max(drifts.values(), default=0.0)) <= 1:
                    to_beat = min(to_beat, error)
                elif worst < max(Settings.posture_progress * before, Settings.faint_drift):
                    drifting.append((row, drifts, worst, error))
            # Firmer weights only raise the error, so a posture that is already behind cannot win.
            live = {row: worst for row, _, worst, error in drifting if error <= to_beat + priorities.resolution}
            if not live:
                break
            firmer = [priorities.raised(found[row].weights, drifts) for row, drifts, _, _ in drifting if row in live]
            again = self._converge([found[row].posture for row in live], firmer, stop, watched)
            for row, one in zip(live, again, strict=True):
                found[row] = one
        return found

    def ranked(self, priorities: Priorities, found: list[Candidate]) -> list[Candidate]:
        """The first and all that keep the priorities, from the least error up. Among the best, the nearest is first."""
        found = found + self._unwound(found)
        if self._way and len(found) > 1:
            found[1:] = compress(found[1:], self._way.leads_to(np.array([one.posture for one in found[1:]])))
        kept = [
            (priorities.error(one.norms), one) for one in found if one is found[0] or priorities.are_kept(one.norms)
        ]
        equal = min([error for error, _ in kept]) + priorities.resolution
        kept.sort(key=lambda pair: (max(pair[0], equal), math.dist(pair[1].posture, self._home)))
        return [one for _, one in kept]

    def best_distinct(self, postures: Array, norms: Array, weights: Values, alike: Likeness, count: int) -> Array:
        """So many, from the least penalty up, without those that are like an earlier one."""
        return self._descent.best_distinct(postures, norms, weights, *alike, count)

    def _tracked(self, priorities: Priorities, posture: Values) -> list[Candidate]:
        """The minimum right beside an earlier one, or nothing if one descent may not have found it."""
        found = self.refined(priorities, [posture], first_weights(priorities))
        after, norms, _ = found[0]
        if not priorities.are_kept(norms) or math.dist(posture, after) > Settings.tracked_travel:
            return []
        # At a singular posture, a joint that matters has no gradient, and so stays just where it was.
        lower, upper, goals = self.site.lower.tolist(), self.site.upper.tolist(), priorities.next_goals
        joints = [] if priorities.is_exact(norms) else [at for one in goals for at in self._goals[one].residual.support]
        idle = {
            at for at in joints if lower[at] < after[at] < upper[at] and abs(after[at] - posture[at]) < Settings.idle
        }
        return [] if idle and idle.intersection(self._joints_of(goals)) else found

    def _explore(self, priorities: Priorities, known: list[Candidate], near: Candidate, weights: Values) -> Array:
        """Descend with soft weights and then with ever firmer ones, dropping the worse postures on the way.

        Soft weights let a posture travel far in few steps, but also into basins where a higher level cannot be kept. So
        half of the starts join only at the second stage, and the best known posture joins at every one.
        """
        starts, best = self.starts(priorities, known), [known[0].posture]
        half, survivors = len(starts) // 2, _breadth(priorities.level).survivors
        joining = [([near.posture], starts[half + 1 :]), (best, starts[:half]), (best,)]
        more = Settings.screening_a_joint * max(len(self._home) - Settings.screening_joints, 0)
        screening = Stop(
            Settings.screening.precision, min(Settings.screening.iterations + more, Settings.rough.iterations)
        )
        stages, postures = math.log(max(*weights, 2.0), Settings.weight_growth), starts[:0]
        for stage in range(max(2, round(stages))):
            staged = [weight ** min(1.0, (stage + 1) / stages) if weight > 1 else weight for weight in weights]
            postures = np.concatenate([postures, *joining[min(stage, 2)]])
            postures, norms = self.descend(priorities, postures, staged, screening, Settings.home_pull * (stage < 2))
            if self._way and (are_reached := self._way.leads_to(postures)).any():
                postures, norms = postures[are_reached], norms[are_reached]
            count = survivors[min(stage, len(survivors) - 1)]
            postures = self.best_distinct(postures, norms, staged, Settings.alike_errors, count)
        return postures

    def _converge(self, postures: ArrayLike, weights: Sequence[Values], stop: Stop, watched: int) -> list[Candidate]:
        ends, norms = self._descent.run(postures, weights, 0.0, *stop, watched)
        return list(map(Candidate, ends.tolist(), norms.tolist(), weights))

    def _joints_of(self, goals: Collection[int]) -> list[int]:
        self._moving |= {at: moving_joints(self.site.robot, self._goals[at]) for at in goals if at not in self._moving}
        return list({joint for index in goals for joint in self._moving[index]})

    def unwound(self, postures: Array) -> Array:
        """With their whole turns from home taken off the joints that have the range for it."""
        site = self.site
        nearer = postures - math.tau * np.rint((postures - site.home) / math.tau) * site.robot.tree.periodic
        return np.where((nearer >= site.lower) & (nearer <= site.upper), nearer, postures)

    def _unwound(self, found: list[Candidate]) -> list[Candidate]:
        """Those that have whole turns, without them."""
        site, far = self.site, [one for one in found if math.dist(one.posture, self._home) > math.pi]
        if not far or (site.upper - site.lower).max() < math.tau:
            return []
        nearer = self.unwound(postures := np.array([one.posture for one in far]))
        rows = np.flatnonzero((nearer != postures).any(axis=1))
        return self.measured(nearer[rows], [far[row].weights for row in rows]) if len(rows) else []


def _watched(priorities: Priorities) -> int:
    return priorities.next_goals[-1]
