"""Where the contacts land that begin after the start.

A place has to suit every posture in which its frame is planted: the one that sets it down while the other contacts
still carry the robot, and those that lean on it. So these postures are searched for as one, level by level.
"""

from collections.abc import Sequence
from itertools import compress
from types import SimpleNamespace
from typing import NamedTuple, cast

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.native import core
from prioc_ros.planning.default.constraints import constraints_of
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.constraints.constraint import violations_at
from prioc_ros.planning.default.contact_residuals import joined, off_middle, on_surface, place_of, planted
from prioc_ros.planning.default.keyframes import Keyframe
from prioc_ros.planning.default.postures import Site, standing_box
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, goals_of, idle_joints, moving_joints
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.problem import Contact, Problem
from prioc_ros.problem.cones import Scales
from prioc_ros.problem.foothold import Foothold
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import Residual

Places = dict[str, Array]
"""By a contact's name, the pose of its frame."""


class Moment(NamedTuple):
    """A ``time`` of a ``problem`` at which these ``goals`` count, and the posture that its search begins at."""

    problem: Problem
    time: float
    goals: Sequence[Goal]
    home: Array

    def open(self, places: Places) -> list[Foothold]:
        """The footholds that are planted then, and have no place yet."""
        planted = (one for one in self.problem.footholds if one.is_planted(self.time, self.problem.horizon))
        return [one for one in planted if one.pose is None and one.contact.name not in places]


def with_places(
    problem: Problem, warm_start: WarmStart | None, unhurried: bool = False
) -> tuple[Problem, Route | None]:
    """The problem with a pose for each foothold, and the postures that were found with them."""
    if all(one.pose is not None for one in problem.footholds):
        return problem, None
    goals, start = goals_of(problem), problem.start_state.position
    changes = (time for one in problem.footholds for time in one.window(problem.horizon))
    times = np.unique([*changes, *(time for goal in goals for time in (goal.first, goal.last))])
    times = times[times > 0]
    homes = warm_start.at(times) if warm_start else [start] * len(times)
    moments = [
        Moment(problem, time, [goal for goal in goals_of(problem) if goal.first <= time <= goal.last], home)
        for time, home in zip(times.tolist(), homes, strict=True)
    ]
    is_wide = warm_start is None if problem.search is None else problem.search == "global"
    places, postures = find_places(moments, is_wide, unhurried)
    found = sorted(postures)
    return placed(problem, places), Route(np.append(0.0, times[found]), np.array([start, *map(postures.get, found)]))


def with_wider_margins(problem: Problem) -> Problem:
    return problem.with_contact_scales(Scales(*(Settings.spare_scale * scale for scale in problem.contact_scales)))


def placed(problem: Problem, places: Places) -> Problem:
    own = (one.at(places[one.contact.name]) if one.contact.name in places else one for one in problem.footholds)
    return problem.with_footholds(own)


def find_places(moments: Sequence[Moment], is_wide: bool, unhurried: bool = False) -> tuple[Places, dict[int, Array]]:
    """Also, by the index of each moment that had a say, its posture. A long walk looks only so far ahead."""
    places, postures, shift = Places(), dict[int, Array](), None
    while coupled := [index for index, one in enumerate(moments) if one.open(places)]:
        group = coupled[: Settings.coupled_postures]
        own = [moments[index]._replace(problem=placed(moments[index].problem, places)) for index in group]
        if shift is not None:
            own = [one._replace(home=postures.get(index, shift)) for index, one in zip(group, own, strict=True)]
        found = _Landing(own, is_wide, unhurried).postures()
        for moment, posture in list(zip(own, found, strict=True))[: None if group == coupled else len(group) // 2]:
            kinematics = moment.problem.robot.kinematics(posture)
            places |= {one.contact.name: kinematics.placement(one.contact.frame)[0] for one in moment.open(places)}
        postures, shift = postures | dict(zip(group, found, strict=True)), found[-1]
    return places, postures


class _Landing:
    def __init__(self, moments: Sequence[Moment], is_wide: bool, unhurried: bool) -> None:
        self._moments, self._is_wide, self._unhurried = moments, is_wide, unhurried
        self._robot = moments[0].problem.robot
        self._last_level = 1 + max([-1, *(goal.level for moment in moments for goal in moment.goals)])

    def postures(self) -> Array:
        """With wider margins if that costs no task anything, or a step would be only just long enough."""
        for is_spare in (True, False):
            keyframe = self._keyframe(is_spare)
            keyframe.solve_through(-1)
            if not self._keeps_constraints(keyframe):
                continue
            for level in sorted({goal.level for moment in self._moments for goal in moment.goals}):
                keyframe.solve_through(level)
                if is_spare and any(map(keyframe.priorities.is_missed, keyframe.priorities.bounds)):
                    break
            else:
                if is_spare:
                    keyframe.move_to(keyframe.postures.site._replace(wide=False))
                    keyframe.solve_through(self._last_level)
                return np.reshape(keyframe.found[0].posture, (len(self._moments), -1))
        names = dict.fromkeys(repr(one.contact.name) for moment in self._moments for one in moment.open({}))
        cause = f"no place was found for {' and '.join(names)} that the robot can reach and balance on"
        raise NoSafeMotionError(f"no safe plan: {cause}")

    @staticmethod
    def _keeps_constraints(keyframe: Keyframe) -> bool:
        pairs = zip(keyframe.found[0].norms, keyframe.priorities.goals, strict=True)
        return all(norm <= 2 * goal.room for norm, goal in pairs if goal.level < 0)

    def _keyframe(self, is_spare: bool) -> Keyframe:
        goals, count, limits = [], len(self._moments), self._moments[0].problem.joint_limits
        supports = [goal for moment in self._moments for goal in moment.goals]
        for index, (problem, time, own, _) in enumerate(self._moments):
            narrowed = with_wider_margins(problem) if is_spare else problem
            constraints = [one for one in constraints_of(narrowed) if one.is_geometric or not self._unhurried]
            # Once they have landed, no motion can part the planted frames to make room for its margins.
            bodies = [-1, *(problem.robot.frame(one.frame).joint for one in problem.contacts)]
            roomy = (
                one.with_room_between(bodies, Settings.landing_room) if isinstance(one, Clearance) else one
                for one in constraints
            )
            violations = violations_at(roomy, time)
            supports += violations
            goals += [self._of_moment(index, goal) for goal in (*own, *violations)]
        goals += [Goal(one, -1, 0.0, 0.0, Settings.posture_room, is_essential=True) for one in self._landings()]
        goals += [
            Goal(one, self._last_level, 0.0, 0.0, Settings.stride_room, is_essential=True) for one in self._strides()
        ]
        goals.sort(key=lambda goal: (goal.term is None, goal.level))
        homes = np.concatenate([one.home for one in self._moments])
        is_idle = idle_joints(self._robot, supports, self._moments[0].problem.contacts)
        sites = (Site(self._robot, 0.0, limits.lower, limits.upper, one.home, False, False) for one in self._moments)
        lower, upper = np.hstack([standing_box(site, is_idle) for site in sites])
        # A base that started elsewhere could end with its legs in a knot that no step leads to.
        ranges = np.where(np.arange(self._robot.size) < len(self._robot.base_joints), 0.0, Settings.start_range)
        ranges = np.tile(ranges, count)
        site = Site(_several(self._robot, count), 0.0, lower, upper, homes, self._is_wide, False, ranges)
        return Keyframe(goals, site, stays_near=True)

    def _of_moment(self, index: int, goal: Goal) -> Goal:
        joints = [index * self._robot.size + joint for joint in moving_joints(self._robot, goal)]
        return goal._replace(residual=self._at(index, goal.residual), first=0.0, last=0.0, joints=joints)

    def _at(self, index: int, residual: Residual) -> Residual:
        moments = self._moments
        return core.one_of_several(self._robot.tree.core, residual, index, len(moments), moments[index].time)

    def _landings(self) -> list[Residual]:
        """Each frame lands on its surface, and then stays where it was in the posture before."""
        robot, residuals, latest = self._robot, [], dict[str, int]()
        for index, moment in enumerate(self._moments):
            for one in moment.open({}):
                if (before := latest.get(one.contact.name)) is None:
                    residuals += [self._at(index, own) for own in on_surface(robot, one, _side(moment.problem, one))]
                else:
                    residuals.append(self._travel(one.contact, before, index))
                latest[one.contact.name] = index
        return residuals

    def _strides(self) -> list[Residual]:
        """A last level keeps each step short and straight. Otherwise a foot would drift in under the hips.

        Against that stands the centre of mass's way from the middle of the feet, so that the rear one bears too.
        """
        residuals, latest, landed = [], dict[str, int](), set[str]()
        for index, moment in enumerate(self._moments):
            for one in moment.open({}):
                name, frame = one.contact.name, one.contact.frame
                known = [own for own in moment.problem.footholds if own.contact.frame == frame and own.pose is not None]
                if name not in landed and frame in latest:
                    residuals.append(self._travel(one.contact, latest[frame], index))
                elif name not in landed and known:
                    residuals.append(self._at(index, planted(self._robot, max(known, key=lambda own: own.begin))))
                latest[frame], landed = index, landed | {name}
            support = moment.problem.support
            (shares,) = support.floor_shares(np.array([moment.time]))
            if any(one.pose is None for one in compress(support.footholds, shares)) and shares.max() < 1:
                offset = off_middle(support, shares)
                residuals.append(self._at(index, core.combined(offset, Settings.stride_centering * np.eye(2))))
        return residuals

    def _travel(self, contact: Contact, first: int, second: int) -> Residual:
        both = joined([self._at(index, place_of(self._robot, contact)) for index in (second, first)])
        return core.combined(both, np.kron([1.0, -1.0], np.eye(core.size_of(both) // 2)))


def _side(problem: Problem, foothold: Foothold) -> float:
    """A sole lands with the side that it has stood on, or else with its z axis along the normal."""
    known = (one for one in problem.footholds if one.contact.frame == foothold.contact.frame and one.contact.size)
    return next((float(np.sign(one.pose[:3, 2] @ one.contact.normal)) for one in known if one.pose is not None), 1.0)


def _several(robot: Robot, count: int) -> Robot:
    """All that the search of a posture asks of a robot, for so many side by side."""
    size = count * robot.size
    sliding, placements = [True] * size, np.tile(np.eye(4), (size, 1, 1))
    whole = core.Tree([-1] * size, sliding, placements, np.zeros((size + 1, 13)), np.zeros(size), np.zeros(3), None)
    tree = SimpleNamespace(core=whole, periodic=np.zeros(size, bool))
    return cast(Robot, SimpleNamespace(tree=tree, floats=False))


def search_of(problem: Problem, warm_start: WarmStart | None, trace: Trace, unhurried: bool = False) -> Search:
    """For a problem that has a duration, once its contacts have their places."""
    problem, guide = with_places(problem, warm_start, unhurried)
    if guide is not None:
        trace.note("places", 0, [], f"from {len(guide.times) - 1} postures")
    return Search(problem, warm_start, trace, guide)
