"""What is known of the order of a job's instants before it is planned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.event import Event
from prioc_ros.tasks import PathTask, Task
from prioc_ros.tasks.instants import Instant, is_event, seconds
from prioc_ros.tasks.path import LONGEST_RAMP, has_speed

START = -1
"""The index of the start, which comes before the first event."""
SPEED_TOLERANCE = 0.01
"""The share by which fixed times may make a path slower or faster than its speed."""
LEAST_GAP = 0.01
"""The seconds between two events that have times."""
_SAME_TIME = 1e-9


class Timeline:
    """The ``events``, with the time that a duration gives to the last. Without any, the end is the only one.

    Raises InputError if their times contradict each other.
    """

    def __init__(self, events: Sequence[Event], duration: float | None, longest: float) -> None:
        self.events, self.named = list(events) or [Event("the end")], {one.name: at for at, one in enumerate(events)}
        self.duration = duration
        self.last, earliest = len(self.events) - 1, 0.0
        for index, event in enumerate(events):
            if event.time is not None and event.time < earliest + LEAST_GAP * bool(index) - _SAME_TIME:
                cause = f"{event.time:g} s leaves no time after {events[index - 1].name!r}"
                raise InputError(f"{cause}, which is over at {earliest:g} s at the earliest", f"events[{index}].time")
            if (earliest := max(earliest, event.time or 0.0) + (event.wait or 0.0)) > longest:
                raise InputError(f"it ends after {longest:g} s, the longest plan at this step", f"events[{index}]")
        if duration is not None:
            final = self.events[-1]
            if duration < earliest - _SAME_TIME or (final.time is not None and duration > earliest + _SAME_TIME):
                cause = f"the last event ends the plan, {'not before' if final.time is None else 'at'} {earliest:g} s"
                raise InputError(f"{cause}. Leave out the duration", "duration")
            self.events[-1] = replace(final, time=max(duration - (final.wait or 0.0), 0.0))
        if events and (final := self.events[-1]).time is not None and final.time + (final.wait or 0.0) < LEAST_GAP:
            cause = f"the last event ends the plan, which has to last at least {LEAST_GAP:g} s. Add a later one"
            raise InputError(cause, f"events[{self.last}].time")

    def rests_at(self, index: int) -> bool:
        return index in (START, self.last) or self.events[index].rests

    def index(self, time: Instant) -> int | None:
        """That of the event at this instant, if it is sure to be one."""
        if isinstance(time, str):
            return {"start": START, "end": self.last}.get(time, self.named.get(time))
        fixed = (at for at, one in enumerate(self.events) if one.time is not None and math.isclose(one.time, time))
        return next(fixed, START if time == 0 else None)

    def counts_at(self, task: Task, index: int) -> bool:
        """Whether a task is sure to count at an event, whatever times the planner chooses."""
        first, last = task.instants
        return self._not_before(first) <= index <= self._not_after(last)

    def is_before(self, one: Instant, other: Instant) -> bool:
        """Whether an instant is sure to come before another, whatever times the planner chooses."""
        if not (is_event(one) or is_event(other)):
            return seconds(one) < min(seconds(other), self.duration or math.inf)
        first, second = self._not_before(one), self._not_after(other)
        return first < second or (first == second and None in (self.index(one), self.index(other)))

    def check(self, tasks: Sequence[Task]) -> None:
        """Raises InputError unless each task's window names events that exist, in order."""
        events = range(self.last + 1)
        has_legs = bool(self.named) or any(map(has_speed, tasks))
        for place, task in enumerate(tasks):
            with under_key(f"tasks[{place}].{'during' if task.at is None else 'at'}"):
                self.check_window(*task.instants)
                for path in task.alternatives:
                    if isinstance(path, PathTask) and path.speed:
                        self._check_run(path)
                        self._check_pace(path, tasks[:place])
                if len(task.alternatives) > 1 and has_legs and not any(self.counts_at(task, at) for at in events):
                    raise InputError("alternatives are chosen at an event, so the task has to count at one. Name it")

    def check_order(self, tasks: Sequence[Task], times: Mapping[str, float]) -> None:
        """Raises InputError if these ``times`` of the events make a window run backwards."""
        for place, task in enumerate(tasks):
            first, last = (times.get(time, time) if isinstance(time, str) else time for time in task.instants)
            if not (isinstance(first, str) or isinstance(last, str)) and first > last + _SAME_TIME:
                name = next(time for time in task.instants if isinstance(time, str))
                cause = (
                    f"the window runs backwards, since {name!r} comes at {times[name]:.3g} s. Give that event a time"
                )
                raise InputError(cause, f"tasks[{place}].during")

    def _not_before(self, time: Instant) -> int:
        """The first event that cannot come before this instant."""
        if (index := self.index(time)) is not None or isinstance(time, str):
            return index or 0
        return next((at for at, one in enumerate(self.events) if (one.time or 0.0) >= time), self.last + 1)

    def _not_after(self, time: Instant) -> int:
        """The last event that cannot come after this instant."""
        if (index := self.index(time)) is not None or isinstance(time, str):
            return index or 0
        fixed = (at for at, one in enumerate(self.events) if one.time is not None and one.time <= time)
        return max(fixed, default=START)

    def check_window(self, first: Instant, last: Instant) -> None:
        for time in (first, last):
            if is_event(time) and time not in self.named:
                if not self.named:
                    raise InputError(f"expected seconds, start or end, got {time!r}. An event belongs under events")
                raise InputError(f"there is no event {time!r}. {validation.suggest(time, self.named)}")
        begin, end = self.index(first), self.index(last)
        if begin is not None and end is not None:
            is_backwards = begin > end
        else:
            is_backwards = self._not_before(last) <= (START if begin is None else begin)
            is_backwards |= end is not None and end <= self._not_after(first)
        if is_backwards and (is_event(first) or is_event(last)):
            raise InputError(f"the window runs backwards: {first!r} comes after {last!r}")

    def _check_run(self, path: PathTask) -> None:
        first, last = map(self.index, path.instants)
        if first is None or last is None or first == last:
            raise InputError("a path with a speed runs between two events, and not between times in seconds")
        if last != first + 1:
            raise InputError(f"{self.events[first + 1].name!r} lies within the path. Cut the path in two there")
        before = Event("the start", time=0.0) if first == START else self.events[first]
        if before.time is None or (end := self.events[last].time) is None:
            return
        share = (end - before.time - (before.wait or 0.0)) / path.running_time
        for_ramps = min(0.5, LONGEST_RAMP / path.running_time) * any(map(self.rests_at, (first, last)))
        if not 1 - SPEED_TOLERANCE <= share <= 1 + SPEED_TOLERANCE + for_ramps:
            cause = f"at {path.speed:g} m/s the path takes {path.running_time:.4g} s"
            raise InputError(f"{cause}, and its events leave it {share * path.running_time:.4g} s. Leave out one time")

    def _check_pace(self, path: PathTask, earlier: Sequence[Task]) -> None:
        for other in (one for task in earlier for one in task.alternatives if isinstance(one, PathTask) and one.speed):
            is_beside = self.index(other.instants[1]) == self.index(path.instants[1])
            if is_beside and not math.isclose(other.running_time, path.running_time, rel_tol=SPEED_TOLERANCE):
                times = f"{path.running_time:.4g} s, and {other.name!r} {other.running_time:.4g} s"
                raise InputError(f"at its speed the path takes {times}. Between the same events they have to agree")
