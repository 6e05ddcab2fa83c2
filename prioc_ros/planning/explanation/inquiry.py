"""Why one task was missed. A cause is named only if solving again without it shrinks the miss."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from prioc_ros.planning.default.trace import NO_PATH
from prioc_ros.planning.explanation import footing
from prioc_ros.planning.explanation.bisection import fewest, narrowed
from prioc_ros.planning.explanation.causes import Causes
from prioc_ros.planning.explanation.footholds import Hold, hold_on
from prioc_ros.planning.explanation.miss import Miss
from prioc_ros.planning.explanation.obstructions import Obstruction, obstructions
from prioc_ros.planning.explanation.remedies import Change, Limit
from prioc_ros.planning.explanation.trials import Search, Trials
from prioc_ros.problem.legs import worst_instant
from prioc_ros.tasks import level_of_each

# Of obstructions, and of limits where each takes a whole motion, only the likeliest are tried singly.
_MOST_TRIED = 8
_SLOWER = (1.5, 2.0, 4.0)


class Inquiry:
    """It notes each cause as it is found, so that ``causes`` holds all that is known when time runs out."""

    def __init__(self, trials: Trials, task: int) -> None:
        self._trials, self._task, self._problem = trials, task, trials.problem
        self._planned = trials.planned(task)
        self._others = [index for index in trials.down_to(task) if index != task]
        self._together, self._alone = Change(trials.company(task)), Change(frozenset([task]))
        self.causes = Causes(self._problem, task)

    def run(self) -> None:
        """The cheapest questions come first. Raises OutOfTimeError."""
        self.causes.hold = hold = self._hold()
        if hold and hold.to == "place":
            return
        self.causes.missed_at_start = self._is_missed_at_start()
        if not hold:
            self._try_reach()
        if self.causes.missed_at_start:
            return
        self._try_afresh()
        if self._planned.is_reached:
            return
        if self._has_given_up():
            # A way may exist, so nothing that would make it easier to find is to blame, but for what stands in it.
            self.causes.gave_up = True
            self._find_obstructions()
            return
        self._try_footing(until_reached=True)
        self._try_alone()
        self._find_tasks()
        self._find_obstructions()
        self._try_more_time()
        self._try_footing(until_reached=False)
        self._find_limits()

    @cached_property
    def _window(self) -> tuple[float, float]:
        return self._problem.tasks[self._task].window_in(self._problem.horizon)

    def _hold(self) -> Hold | None:
        name = self._problem.tasks[self._task].name
        return hold_on(name, *worst_instant(self._trials.legs, name)) if self._problem.contacts else None

    def _has_given_up(self) -> bool:
        level = level_of_each(self._problem.tasks)[self._task]
        return any(phase.name == NO_PATH and phase.levels == level + 1 for phase in self._trials.plan.trace)

    def _is_missed_at_start(self) -> bool:
        if self._window[0] > 0:
            return False
        terms, start = self._planned.terms, self._problem.robot.kinematics(self._problem.start_state.position)
        errors = np.array([term.at(np.zeros(1)).error(start)[0] for term in terms])
        return not Miss(terms, errors).is_below(self._planned)

    def _try_reach(self) -> None:
        trial = self._alone._replace(without_collisions=True), Search("reach")
        least = self._trials.miss(self._task, *trial)
        if not (least.is_reached or self._trials.was_refused(*trial)):
            self.causes.out_of_reach = True
            self._note_alone(least)

    def _try_afresh(self) -> None:
        """A time budget or a warm start can leave a miss that any trial beats. A cause then has to do more."""
        if not self._trials.is_fresh and (miss := self._miss(self._together)).is_below(self._planned):
            self._planned = miss
            self.causes.afresh = "reaches it" if miss.is_reached else f"misses it by {miss}"

    def _try_alone(self) -> None:
        if not self.causes.out_of_reach:
            self._note_alone(self._miss_without(self._others))

    def _note_alone(self, left: Miss) -> None:
        if not left.is_reached and left.is_below(self._planned):
            self.causes.miss_alone = str(left)

    def _find_tasks(self) -> None:
        def help_(gone: Sequence[int]) -> bool:
            return self._miss_without(gone).is_below(self._planned)

        if not help_(self._others):
            return
        # Without a group, the tasks that take its place may block all the more. So any change counts.
        for other in narrowed(self._suspects(), lambda gone: self._miss_without(gone).differs_from(self._planned)):
            if help_([other]):
                self.causes.tasks.append(other)
        # If none is to blame by itself, each blocks in the others' place.
        self.causes.tasks = self.causes.tasks or fewest(self._others, help_)

    def _suspects(self) -> list[int]:
        """The highest levels, as few as block by themselves. While they stay, no task below them can be the cause."""
        for count in (1, 2, 4, 8, 16):
            if 2 * count >= len(self._others) or self._task in (head := self._trials.down_to(count - 1)):
                break
            if not self._miss_without(self._others[len(head) :]).is_below(self._planned):
                return head
        return self._others

    def _find_obstructions(self) -> None:
        if not (every := self._obstructions()):
            return
        if self.causes.afresh:  # The links that come nearest in the plan are not those of the better motion.
            every = [one._replace(pairs=()) for one in every]
        # An obstacle can block a task just where a higher task does, so that taking either away is not enough.
        change = self._together if self.causes.tasks or self.causes.gave_up else self._alone

        def help_(gone: Sequence[Obstruction]) -> bool:
            return self._miss(change._replace(cleared=frozenset(one.obstacle for one in gone))).is_below(self._planned)

        if not help_(every):
            return
        found = self.causes.obstructions
        for one in every[:_MOST_TRIED]:
            # Those that the robot touches come first. If one of them helps, the others are beside the point.
            if (one.is_touched or not (found and found[0].is_touched)) and help_([one]):
                found.append(one)
        heads = (every[:count] for count in range(2, _MOST_TRIED))
        self.causes.obstructions = found or next(filter(help_, heads), every)

    def _obstructions(self) -> list[Obstruction]:
        problem = self._problem
        return obstructions(problem, self._trials.plan.trajectory, self._window) if problem.clearances else []

    def _try_more_time(self) -> None:
        may_pass = any(one.motion for one in self._problem.obstacles)
        if not may_pass and all(limit.kind == "position_limit" for limit in self._trials.touched_limits):
            return
        least = self._planned
        for factor in _SLOWER:
            if least.is_reached or not (when := self._with_more_time(factor)):
                return
            if (miss := self._miss(self._together._replace(slower=factor))).is_below(least):
                least, self.causes.with_more_time = miss, f"{'reached' if miss.is_reached else miss} {when}"

    def _with_more_time(self, factor: float) -> str | None:
        """That change in words, if it can be made."""
        if (duration := factor * self._problem.horizon) > self._problem.longest_duration:
            return None
        # A longer duration alone does nothing for a task that has times of its own.
        if self._problem.tasks[self._task].window is None:
            return f"in {duration:g} s"
        times = "all times but the obstacles'" if any(one.motion for one in self._problem.obstacles) else "all times"
        return f"with {times} multiplied by {factor:g}"

    def _try_footing(self, until_reached: bool) -> None:
        """One trial for all the cones that the plan rides, and one for the supports. Which of them count comes last."""
        touched = self._trials.touched_limits if self._problem.contacts else []
        for kind in dict.fromkeys(one.name for one in touched if one.name in footing.KINDS):
            if self._help(ridden := [one for one in touched if one.name == kind]):
                self.causes.limits += [one for one in ridden if one not in self.causes.limits]
                if until_reached and self._miss_with(ridden).is_reached:
                    return

    def _find_limits(self) -> None:
        touched, causes = self._trials.touched_limits, self.causes
        for kind in dict.fromkeys(one.name for one in causes.limits):
            ridden = [one for one in causes.limits if one.name == kind]
            needed = list(self._each_that_helps(ridden)) or ridden
            causes.limits = [one for one in causes.limits if one.name != kind or one in needed]
        others = [one for one in touched if one.name not in footing.KINDS]
        for limit in self._each_that_helps(others if self._postures_decide else others[:_MOST_TRIED]):
            causes.limits.append(limit)
        if not (causes.limits or causes.tasks) and len(touched) > 1 and self._help(touched):
            causes.limits = touched

    def _each_that_helps(self, limits: Sequence[Limit]) -> Iterator[Limit]:
        left = narrowed(limits, lambda wider: self._miss_with(wider).differs_from(self._planned))
        return (limit for limit in left if self._help([limit]))

    def _help(self, wider: Sequence[Limit]) -> bool:
        """Near the plan, no other basin is taken for the limit's doing. Afresh, it is what a user would get."""
        return self._miss_with(wider).is_below(self._planned) and (
            self._postures_decide or self._miss_with(wider, near=False).is_below(self._planned)
        )

    def _miss_with(self, wider: Sequence[Limit], near: bool = True) -> Miss:
        return self._miss(self._together._replace(wider=frozenset(wider)), near)

    @cached_property
    def _postures_decide(self) -> bool:
        """Whether postures give the plan's errors. They say nothing of what a task that lasts misses between them."""
        return (
            self._window[0] == self._window[1]
            and not self.causes.gave_up
            and all(
                self._trials.miss(index, self._together, Search("postures")).agrees_with(self._trials.planned(index))
                for index in (*self._others, self._task)
            )
        )

    def _miss_without(self, gone: Collection[int]) -> Miss:
        if not gone:
            return self._planned
        # A small problem is solved sooner by itself than in company.
        tasks = self._together.tasks if 2 * len(gone) <= len(self._others) else frozenset([*self._others, self._task])
        return self._miss(Change(tasks - set(gone)))

    def _miss(self, change: Change, near: bool = False) -> Miss:
        return self._trials.miss(self._task, change, Search("postures" if self._postures_decide else "motion", near))
