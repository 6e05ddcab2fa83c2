"""Free joint paths round what blocks the straight way. core/world/path_search.hpp searches for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.budget import between_steps
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.contact_residuals import planted
from prioc_ros.planning.default.driving import steering
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal


class Path(NamedTuple):
    corners: Array
    arrivals: Array
    """The time at each corner, at full speed."""
    goal: int | None
    """Which goal it ends at. None if it reaches none, and ends as near to the first as was found."""


class Way(NamedTuple):
    """What a path keeps. It holds those of the ``goals`` that its ends meet and whose targets stand still.

    Obstacles that move stand where they are at the time ``frozen``, or with None are left out.
    """

    goals: Sequence[Goal] = ()
    frozen: float | None = None
    random_seed: int = 0


class PathFinder:
    """It keeps what it has found, and what it has not."""

    def __init__(self, clearance: Clearance) -> None:
        self.clearance = clearance
        self.has_given_up = False
        self._known: dict[tuple[object, ...], Path] = {}

    def find(self, start: Array, ends: Array, way: Way, rounds: int = Settings.path_rounds) -> Path:
        """A short path to one of the ``ends``, which come best first. With no ``rounds``, only a straight one."""
        held = [goal for goal in way.goals if self._is_held(goal, np.array([start, ends[0]]))]
        kind = _key(start), *[goal.term for goal in held], *way[1:]
        if len(ends) == 1 and (known := self._known.get((kind, _key(ends[0])))):
            return known
        is_last_hope = rounds == Settings.path_rounds
        rounds = min(rounds, Settings.later_path_rounds) if self.has_given_up else rounds
        speeds = top_speeds(self.clearance.problem.joint_limits)
        if carrying := self._carrying(start, ends[0]):
            rounds = min(rounds, Settings.standing_path_rounds)
        space = self._space(held, way.frozen, np.vstack([start, ends]), carrying)
        corners, arrivals, goal = space.find_path(start, ends, speeds, rounds, way.random_seed)
        if carrying and goal >= 0 and len(corners) > 2:
            corners = self._with_straight_legs(corners, arrivals, carrying)
        if goal >= 0:
            self._known[kind, _key(ends[goal])] = Path(corners, arrivals, 0)
        elif is_last_hope:
            self._known |= {(kind, _key(end)): Path(corners, arrivals, None) for end in ends}
            self._known[kind, _key(corners[-1])], self.has_given_up = Path(corners, arrivals, 0), True
        return Path(corners, arrivals, goal if goal >= 0 else None)

    def _is_held(self, goal: Goal, ends: Array) -> bool:
        tree = self.clearance.problem.robot.tree.core
        return goal.is_steady and bool(goal.residual.norms(tree, ends, np.zeros(2)).max() < Settings.held_error)

    def _carrying(self, start: Array, end: Array) -> list[int]:
        """The joints of a floating base, and of the limbs that are planted at both ends."""
        if not (problem := self.clearance.problem).contacts:
            return []
        ends = np.array([start, end])
        offsets = (planted(problem.robot, one) for one in problem.footholds if one.pose is not None)
        tree = problem.robot.tree.core
        held = (one for one in offsets if one.norms(tree, ends, np.zeros(2)).max() < Settings.held_error)
        return sorted({joint for one in held for joint in one.support})

    def _with_straight_legs(self, corners: Array, arrivals: Array, carrying: list[int]) -> Array:
        """A path does not hold the feet, which is left to the solver. They stray least if the legs go straight."""
        straight, shares = corners.copy(), np.linspace(0.0, 1.0, Settings.detour_points)[:, None, None]
        straight[:, carrying] = (corners[0] + np.outer(arrivals / arrivals[-1], corners[-1] - corners[0]))[:, carrying]
        between = (straight[:-1] + shares * np.diff(straight, axis=0)).reshape(-1, corners.shape[1])
        return corners if self.clearance.are_blocked(between, np.zeros(len(between))).any() else straight

    def _space(self, held: list[Goal], frozen: float | None, ends: Array, carrying: list[int]) -> core.FreeSpace:
        clearance, problem = self.clearance, self.clearance.problem
        limits, residuals = problem.joint_limits, [goal.residual for goal in held]
        box = limits.lower, limits.upper, problem.start_state.position
        if carrying:
            # A rough path knows nothing of balance, so the base and the legs that carry it stay near their ends.
            leeway = np.where(problem.robot.tree.prismatic, *Settings.standing_leeway)
            leeway[~np.isin(np.arange(len(leeway)), carrying)] = np.inf
            box = np.maximum(box[0], ends.min(axis=0) - leeway), np.minimum(box[1], ends.max(axis=0) + leeway), box[2]
        descent = core.PostureDescent(problem.robot.tree.core, residuals, frozen or 0.0, *box, between_steps())
        least = np.where(clearance.moves, -np.inf, clearance.least) if frozen is None else clearance.least
        space = core.FreeSpace(clearance.world.core, least, clearance.strides, descent)
        if problem.robot.is_differential:
            space.steer(steering(limits))
        return space


def _key(posture: Array) -> bytes:
    """A spline passes through a posture only up to rounding."""
    return (posture.round(9) + 0.0).tobytes()
