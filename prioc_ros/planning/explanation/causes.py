"""Why a task was missed. A cause is named only if solving again without it shrinks the miss."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default import what_if
from prioc_ros.planning.explanation import remedies
from prioc_ros.planning.explanation.obstructions import Obstruction, obstructions, without
from prioc_ros.planning.explanation.remedies import Limit
from prioc_ros.problem import Blocker, Plan, Problem, TaskResult, Trajectory
from prioc_ros.tasks import Term, level_of_each

_MOST_LIMITS_TRIED = 8
# A miss has shrunk if it fell by this many tolerances, or into the tolerance.
_NOTICEABLE = 3.0
_LIMIT_WORDS = {"velocity": "speed"}


def explained(problem: Problem, plan: Plan) -> Plan:
    """The plan with the causes of its misses, which are worked out when first read."""

    def with_causes(result: TaskResult) -> TaskResult:
        causes = _Explanation(problem, plan.trajectory, result)
        return TaskResult(result.name, result.error, False, causes.blockers, causes.reason, result.angle_error)

    return replace(plan, tasks=tuple(result if result.reached else with_causes(result) for result in plan.tasks))


class _Explanation:
    def __init__(self, problem: Problem, trajectory: Trajectory, result: TaskResult) -> None:
        self._given, self._trajectory, self._result = problem, trajectory, result
        self._index = [task.name for task in problem.tasks].index(result.name)

    @cached_property
    def _whole(self) -> Problem:
        return replace(self._given, duration=self._trajectory.duration)

    @cached_property
    def _outlined(self) -> bool:
        """Whether postures alone decide. They say nothing of what a task that lasts misses between them."""
        window = self._whole.tasks[self._index].window
        if window is not None and window[0] < window[1]:
            return False
        errors = np.array(what_if.by_postures(self._problem)[self._result.name])
        return bool((self._in_tolerances(np.abs(errors - self._miss)) <= 1).all())

    def blockers(self) -> tuple[Blocker, ...]:
        names = self._whole.robot.joint_names
        kinds = ("position" if name in ("lower", "upper") else name for _, name in self._limits)
        limits = (Blocker(f"{kind}_limit", names[limit.joint]) for kind, limit in zip(kinds, self._limits, strict=True))
        tasks = (Blocker("task", self._whole.tasks[index].name) for index in self._tasks)
        in_the_way = (blocker for one in self._obstructions for blocker in one.blockers())
        return tuple(dict.fromkeys([*tasks, *in_the_way, *limits]))

    def reason(self) -> str:
        if self._missed_at_start:
            return "already missed at the start; begin its window later"
        parts = []
        if self._tasks:
            names = " and ".join(self._whole.tasks[index].name for index in self._tasks)
            parts.append(f"blocked by {names} ({self._outcome(self._alone)} alone)")
        parts += map(str, self._obstructions)
        if self._more_time is not None:
            factor, errors = self._more_time
            parts.append(f"too little time ({self._outcome(errors)} in {factor * self._whole.horizon:g} s)")
        if not self._is_reached(self._reach):
            closer = f", by {self._size(self._reach)}" if self._shrinks(self._reach) else ""
            parts.append(f"out of reach even alone{closer}")
        names_of = {
            name: [self._whole.robot.joint_names[joint] for joint, other in self._limits if other == name]
            for _, name in self._limits
        }
        for name, joints in names_of.items():
            subject = f"{joints[0]} is at its" if len(joints) == 1 else f"{', '.join(joints)} are at their"
            parts.append(f"{subject} {_LIMIT_WORDS.get(name, name)} limit")
        return "; ".join(parts) or self._last_resort

    @property
    def _last_resort(self) -> str:
        if any(term.target_times is not None for term in self._terms):
            return "its path changes speed too abruptly to be followed; round its corners, or use a smaller step"
        return "no motion was found that reaches it, and no single change helps"

    @cached_property
    def _others(self) -> list[int]:
        """The tasks that come before this one or share its level."""
        levels = level_of_each(self._whole.tasks)
        return [index for index, level in enumerate(levels) if level <= levels[self._index] and index != self._index]

    @cached_property
    def _problem(self) -> Problem:
        return remedies.with_only(self._whole, [*self._others, self._index])

    @cached_property
    def _terms(self) -> tuple[Term, ...]:
        return self._whole.terms[self._index]

    @cached_property
    def _miss(self) -> Array:
        return np.array([self._result.angle_error if term.angular else self._result.error for term in self._terms])

    @cached_property
    def _missed_at_start(self) -> bool:
        window, robot = self._whole.tasks[self._index].window, self._whole.robot
        start = robot.kinematics(self._whole.start_state.position)
        errors = np.array([term.at(np.zeros(1)).error(start)[0] for term in self._terms])
        return window is not None and window[0] == 0 and not self._shrinks(errors)

    @cached_property
    def _alone(self) -> Array:
        return self._errors_without(self._others) if self._others else self._miss

    @cached_property
    def _reach(self) -> Array:
        """The errors alone and with all the time in the world, where only the limits of position count."""
        if self._is_reached(self._alone):
            return self._alone
        alone = replace(remedies.with_only(self._whole, [self._index]), obstacles=(), self_collision=False)
        return self._errors(alone, by_postures=True, unhurried=True)

    @cached_property
    def _obstructions(self) -> list[Obstruction]:
        if self._whole.clearances is None or self._missed_at_start:
            return []
        window = self._whole.tasks[self._index].window or (self._whole.horizon,) * 2
        every = obstructions(self._whole, self._trajectory, window)
        # An obstacle can block a task just where a higher task does, so that taking either away is not enough.
        problem = self._problem if self._tasks else remedies.with_only(self._whole, [self._index])

        def help_(gone: list[Obstruction]) -> bool:
            return self._shrinks(self._errors(without(problem, gone)))

        if not help_(every):
            return []
        if single := [one for one in every[:_MOST_LIMITS_TRIED] if len(every) == 1 or help_([one])]:
            return [one for one in single if one.is_touched] or single
        return next((every[:count] for count in range(2, _MOST_LIMITS_TRIED) if help_(every[:count])), every)

    @cached_property
    def _tasks(self) -> list[int]:
        if self._missed_at_start or not self._shrinks(self._alone):
            return []
        if len(self._others) == 1:
            return self._others
        if single := [other for other in self._others if self._shrinks(self._errors_without([other]))]:
            return single
        # Each is blocking in the others' place. Put back all those that need not go.
        gone = self._others
        for other in self._others:
            fewer = [index for index in gone if index != other]
            gone = fewer if len(fewer) > 1 and self._shrinks(self._errors_without(fewer)) else gone
        return gone

    @cached_property
    def _touched(self) -> list[Limit]:
        return [] if self._missed_at_start else remedies.touched_limits(self._problem, self._trajectory)

    @cached_property
    def _limits(self) -> list[Limit]:
        def help_(limits: list[Limit]) -> bool:
            # Near the plan, no other basin is taken for the limit's doing. Afresh, it is what a user would get.
            wider = remedies.with_wider(self._problem, limits)
            return self._shrinks(self._errors(wider, near=True)) and (
                self._outlined or self._shrinks(self._errors(wider))
            )

        tried = self._touched if self._outlined else self._touched[:_MOST_LIMITS_TRIED]
        if single := [limit for limit in tried if help_([limit])]:
            return single
        return self._touched if len(self._touched) > 1 and not self._tasks and help_(self._touched) else []

    @cached_property
    def _more_time(self) -> tuple[float, Array] | None:
        """A factor on the time that shrinks the miss, and the errors with it."""
        if all(limit.name in ("lower", "upper") for limit in self._touched):
            return None
        found, errors = None, self._miss
        for factor in (1.5, 2.0, 4.0):
            if (slower := remedies.slower(self._problem, factor)) is None or self._is_reached(errors):
                break
            if self._shrinks(further := self._errors(slower), errors):
                found, errors = (factor, further), further
        return found

    def _errors_without(self, gone: list[int]) -> Array:
        return self._errors(remedies.with_only(self._whole, {*self._others, self._index} - set(gone)))

    def _errors(
        self, problem: Problem, near: bool = False, by_postures: bool = False, unhurried: bool = False
    ) -> Array:
        """This task's errors in another problem. If ``near``, the search stays by the plan."""
        guide = self._trajectory if near else None
        if by_postures or self._outlined:
            return np.array(what_if.by_postures(problem, guide, unhurried)[self._result.name])
        try:
            return np.array(what_if.by_motion(problem, guide)[self._result.name])
        except NoSafeMotionError:
            return self._miss

    def _in_tolerances(self, errors: Array) -> Array:
        return errors / np.array([term.tolerance for term in self._terms])

    def _is_reached(self, errors: Array) -> bool:
        return bool((self._in_tolerances(errors) <= 1).all())

    def _shrinks(self, errors: Array, before: Array | None = None) -> bool:
        old, new = (np.linalg.norm(self._in_tolerances(e)) for e in (self._miss if before is None else before, errors))
        return self._is_reached(errors) or bool(old - new > min(_NOTICEABLE, old / 4))

    def _outcome(self, errors: Array) -> str:
        return "reached" if self._is_reached(errors) else self._size(errors)

    def _size(self, errors: Array) -> str:
        sizes = zip(self._terms, errors, strict=True)
        return " and ".join(f"{np.degrees(e):.1f}°" if term.angular else f"{1e3 * e:.1f} mm" for term, e in sizes)
