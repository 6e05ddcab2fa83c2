"""Clearance: the distances that the planner aims at, which are a little more than the final check asks for."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, subdivided
from prioc_ros.planning.default.contact_residuals import planted
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.scene import Scene
from prioc_ros.problem.sweep import Breach, find_breaches
from prioc_ros.tasks.measure import Residual


def of(problem: Problem) -> Constraint | None:
    return None if problem.clearances is None else Clearance(problem)


def final_aims(scene: Scene) -> Array:
    """By pair of pieces: the distance in a posture where the robot rests."""
    asked = scene.clearances[scene.world.owners]
    return np.where(asked < 0, Settings.resting_depth, asked + Settings.final_margin)


class Clearance(Constraint):
    """An aim for each pair of pieces. One that starts too near is led out over the first half of the time."""

    is_in_check = True
    _swept: tuple[Trajectory, list[Breach]] | None = None

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.clearances is not None
        scene, start = problem.clearances.scene, problem.start_state
        self.world, owners = scene.world, scene.world.owners
        self.moves = scene.moves[owners]
        """By pair of pieces, as all tables here: whether the obstacle has a motion."""
        floors, asked = problem.clearances.floors[owners], scene.clearances[owners]
        wanted = final_aims(scene)
        near = self.world.near(start.position, wanted + Settings.margin)
        self.least = floors + np.where(asked < 0, Settings.resting_path_margin, Settings.path_margin)
        """What a rough path has to keep."""
        allowed = (near.distances + floors[near.pairs]) / 2
        # The pieces of a mesh stand out from it, so they can start nearer than the mesh itself may ever be.
        allowed = np.where(near.distances > floors[near.pairs], allowed, near.distances - Settings.parting_margin)
        self.least[near.pairs] = np.minimum(self.least[near.pairs], allowed)
        is_moving = start.velocity.any() or start.acceleration.any()
        needs_mesh = np.full(len(scene.pairs), is_moving)
        needs_mesh[owners[near.pairs]] = True
        self._to_check = replace(problem.clearances, meshes_decide=scene.meshes_decide & needs_mesh)
        """Moving the pieces of a mesh out of the way costs less than proving that its triangles are."""
        first = self.least if is_moving else wanted + (asked > 0) * Settings.margin
        first[near.pairs] = np.minimum(first[near.pairs], allowed)
        self._aims = first, wanted, np.where(asked < 0, 0.0, Settings.margin - Settings.final_margin)
        """At the start, at the end, and in addition before the robot comes to rest."""
        if len(near.pairs):
            stuck = self._stuck(near.pairs, wanted[near.pairs] + self._aims[2][near.pairs])
            wanted[stuck], self._aims[2][stuck] = first[stuck], 0.0
        if problem.contacts:
            # A rough path lets planted frames drift, so it cannot keep them off each other or off what they stand on.
            bodies = [problem.robot.frame(one.frame).joint for one in problem.contacts]
            staying = [body for body, one in zip(bodies, problem.contacts, strict=True) if one.during is None]
            is_left = self._among(bodies) | self._among([-1, *staying]) | (self._among([-1, *bodies]) & (asked < 0))
            self.least = np.where(is_left, -np.inf, self.least)

    def for_duration(self, problem: Problem) -> "Clearance":
        twin = copy(self)
        twin.problem = problem
        return twin

    def with_room_between(self, bodies: Sequence[int], room: float) -> "Clearance":
        """With so much more between any two of these bodies, which may include the world, -1."""
        twin, (first, last, passing) = copy(self), self._aims
        more = room * (self._among(bodies) & (passing > 0))
        twin._aims = first + more, last + more, passing
        return twin

    def at_keyframe(self, time: float) -> list[Goal]:
        spare = self._spare(np.array([time]), Settings.posture_reach)
        return [Goal(spare.violation(0.0, np.inf), -1, time, time, Settings.posture_room)]

    def rows(self, draft: Draft) -> list[Rows]:
        times, breaks = self.sample_times(draft), draft.mesh.breaks
        # The first segment is all but fixed by the start, and the last all but at rest.
        first, last = times.searchsorted(breaks[1]), times.searchsorted(breaks[-2]) + 1
        times[last] = times[-1]
        return self._rows_at(draft, times[first : last + 1])

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples about each breach."""
        if all(violation.kind != "clearance" for violation in violations):
            return None
        breaches = [one.time for one in self.breaches(trajectory)]
        times = subdivided(np.append(0.0, self._times), breaches)[1:]
        return self._rows_at(draft, times) if len(times) > len(self._times) else None

    def breaches(self, trajectory: Trajectory) -> list[Breach]:
        """The check and the refinement after it ask about the same motion."""
        if self._swept is None or self._swept[0] is not trajectory:
            self._swept = trajectory, find_breaches(trajectory, self._to_check)
        return self._swept[1]

    def are_passable(self, postures: Array, times: ArrayLike) -> Mask:
        return self.world.are_clear(postures, self.least, times)

    def is_tight(self, posture: Array, time: float) -> bool:
        """Whether a pair that could be further apart is at its aim."""
        aims = np.where(self._aims[2] > 0, self._aims[1] + self._aims[2], -np.inf)
        return not self.world.are_clear(posture[None], aims + Settings.path_margin, time)[0]

    def are_blocked(self, postures: Array, times: ArrayLike) -> Mask:
        """Whether a posture is further in than a small push would mend."""
        return ~self.world.are_clear(postures, self.least - np.abs(self.least) / 2, times)

    def sample_times(self, draft: Draft) -> Array:
        """The instants at which to look at a motion like this one."""
        breaks, (usual, most) = draft.mesh.breaks, Settings.samples
        count = min(max(usual // (len(breaks) - 1), Settings.samples_a_segment[0]), Settings.samples_a_segment[1])
        # Where the seed is fast and the shapes are thin, more are needed, or the motion could slip through between two.
        moving = [one.offsets_at(breaks) for one in self.problem.obstacles if one.motion]
        needed = (
            np.linalg.norm(np.diff(moving, axis=1), axis=2).max(axis=0) / Settings.obstacle_spacing if moving else []
        )
        return core.sample_times(draft.mesh.spline, draft.points, self.strides, needed, count, most)

    @cached_property
    def strides(self) -> Array:
        """For each joint, the samples that a path needs for a unit of its travel, so that nothing slips through."""
        limits = self.problem.joint_limits
        travel = np.minimum(np.maximum(-limits.lower, limits.upper), Settings.longest_slide)
        return self.world.core.strides(np.nan_to_num(self.least, neginf=0.0), travel, *Settings.sample_spacing)

    def _rows_at(self, draft: Draft, times: Array) -> list[Rows]:
        """Where no task counts, a small cost keeps pairs further apart, so that few come too near between samples."""
        self._times = times
        shares = core.passing_shares(times, [(goal.first, goal.last) for goal in draft.goals], Settings.cushion_fade)
        reach = Settings.reach if self.problem.obstacles or self.problem.contacts else Settings.own_reach
        rows = self.sampled(draft.mesh, self._spare(times, reach), times, shares)
        rows.deepest, rows.weight = Settings.deepest, Settings.cushion * draft.pressure / reach**2
        return [rows.between(0.0, np.inf, Settings.motion_tolerance)]

    def lifted(self, pairs: Mask, distance: float) -> "Clearance":
        """These pairs, which may touch, keep so far apart while the robot moves."""
        twin, (first, last, moving) = copy(self), self._aims
        twin._aims = first, last, np.where(pairs, distance, moving)
        return twin

    def aims_at(self, times: Array | float) -> Array:
        """By pair of pieces, at one time or in a row for each."""
        return self._blend(np.atleast_1d(times)).reshape(*np.shape(times), len(self._aims)) @ self._aims

    def _spare(self, times: Array, reach: float) -> Residual:
        return core.clearance(self.world.core, self._aims, times, self._blend(times), reach)

    def _blend(self, times: Array) -> Array:
        return core.aim_shares(times, self.problem.horizon, Settings.cushion_fade)

    def _among(self, bodies: Sequence[int]) -> Mask:
        assert self.problem.clearances is not None
        scene = self.problem.clearances.scene
        is_listed = np.isin([one.frame.joint for one in scene.solids], bodies)
        return np.asarray(is_listed[scene.pairs[self.world.owners]].all(axis=1))

    def _stuck(self, pairs: Indices, wanted: Array) -> Indices:
        """Which of these pairs no motion takes apart, such as a turning base and the table under it."""
        robot, limits, start = self.problem.robot, self.problem.joint_limits, self.problem.start_state.position
        aims = np.full(len(self.least), -np.inf)
        aims[pairs] = wanted
        spare = core.clearance(self.world.core, [aims], [0.0], [1.0], Settings.posture_reach)
        standing = (one for one in self.problem.footholds if one.pose is not None and one.begin <= 0 <= one.end)
        kept = [spare.violation(0.0, np.inf), *(planted(robot, one) for one in standing)]
        descent = core.PostureDescent(robot.tree.core, kept, 0.0, limits.lower, limits.upper, start, None)
        apart, _ = descent.run(start, [1.0] * len(kept), Settings.parting_pull, *Settings.near, 0)
        return self.world.near(apart, aims - Settings.path_margin).pairs
