"""When and where each contact acts, as far as that is known before planning."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeGuard

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.cones import corners_at, up_of
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.timeline import Timeline
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.robot import Kinematics, Robot
from prioc_ros.robot.base import FLOATING_JOINTS
from prioc_ros.tasks import PathTask, Task, level_of_each
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.instants import Instant, is_event, seconds

_MOST_TILT = 0.05  # rad between a sole and its surface at the start
_MOST_GAP = 0.005  # m between a frame and a height that is given for it at the start
HIGHEST_FLOOR = 0.2  # m above the lowest surface: a higher one is a table, and a frame may go below it


class Foothold(NamedTuple):
    """A ``contact`` from ``begin`` to ``end``, in seconds. Infinity is the plan's end, or in a job an event.

    It ``lands`` unless it bears from the start on, and ``lifts`` unless it bears until the end. ``pose`` is that of
    its frame, and ``height`` that of its surface along the normal. Each is None while it is the planner's to choose.
    """

    contact: Contact
    begin: float
    end: float
    lands: bool
    lifts: bool
    pose: Array | None
    height: float | None

    def window(self, duration: float) -> tuple[float, float]:
        return min(self.begin, duration), min(self.end, duration)

    def is_planted(self, times: Array | float, duration: float) -> Mask:
        first, last = self.window(duration)
        return np.asarray((times >= first - SHORTEST_STEP) & (times <= last + SHORTEST_STEP))

    def at(self, pose: Array) -> "Foothold":
        return self._replace(pose=pose, height=float(pose[:3, 3] @ self.contact.normal))


def footholds_of(
    contacts: Sequence[Contact], robot: Robot, start: Array, tasks: Sequence[Task], timeline: Timeline
) -> tuple[Foothold, ...]:
    """Raises InputError unless each contact is on the robot, has a surface and keeps clear of its frame's others."""
    found, kinematics = [], robot.kinematics(start)
    for index, contact in enumerate(contacts):
        with under_key(f"contacts[{index}]"):
            with under_key("frame"):
                if robot.bare.frame(contact.frame).joint < len(FLOATING_JOINTS) - 1:
                    raise InputError(f"{contact.frame!r} is no part of the robot. Name the link that touches")
            with under_key("during"):
                foothold = _timed(contact, timeline)
                _check_overlap(contact, contacts[:index], timeline)
            found.append(foothold if foothold.lands else _at_start(foothold, kinematics))
    _check_carried(found, timeline)
    # One surface may follow from another's, so those that begin first come first.
    for index in sorted(range(len(found)), key=lambda at: found[at].begin):
        if found[index].lands:
            with under_key(f"contacts[{index}].height"):
                height = _surface(found[index].contact, found, tasks, kinematics, timeline)
            found[index] = found[index]._replace(height=height)
    return tuple(found)


def footholds_from(
    footholds: Sequence[Foothold],
    begin: float,
    end: float,
    time_of: Callable[[Instant], float],
    robot: Robot,
    start: Array | None,
) -> Iterator[Foothold]:
    """Those of a plan's part, on a clock that reads 0 at ``begin``, where the robot has the posture ``start``.

    Without that, a place that is not known stays so.
    """
    for one in footholds:
        first = time_of(one.contact.instants[0]) - begin if one.lands else -math.inf
        last = time_of(one.contact.instants[1]) - begin if one.lifts else math.inf
        if first > end - begin + SHORTEST_STEP:
            continue
        if start is not None and one.pose is None and first <= SHORTEST_STEP and last >= -SHORTEST_STEP:
            one = one.at(robot.kinematics(start).placement(one.contact.frame)[0])
        first, until = (math.inf if time >= end - begin - SHORTEST_STEP else time for time in (first, last))
        yield one._replace(begin=first, end=until, lifts=one.lifts and last <= end - begin + SHORTEST_STEP)


def check_changes_at_events(footholds: Sequence[Foothold], timeline: Timeline) -> None:
    """Raises InputError if a contact of a job begins or ends at a time whose place among the events is not known."""
    for index, one in enumerate(footholds):
        for time, changes in zip(one.contact.instants, (one.lands, one.lifts), strict=True):
            if changes and timeline.index(time) is None:
                cause = f"in a job, a contact begins and ends at events. Add one with `time: {time}`, and name it here"
                raise InputError(cause, f"contacts[{index}].during")


def floor_heights(footholds: Sequence[Foothold], robot: Robot) -> list[tuple[Contact, float]]:
    """For each foot that leaves or meets the floor, its lowest contact and the height that its corners stay above."""
    up, lowest = up_of(robot), dict[str, tuple[Contact, float]]()
    level = [(one, one.height) for one in footholds if one.height is not None and np.allclose(one.contact.normal, up)]
    for one, height in sorted(level, key=lambda pair: pair[1]):
        if (one.lands or one.lifts) and height < min(other for _, other in level) + HIGHEST_FLOOR:
            corners = np.zeros(0) if one.pose is None else corners_at(one.contact, one.pose) @ up
            lowest.setdefault(one.contact.frame, (one.contact, float(min([height, *corners]))))
    return list(lowest.values())


def changes_of(footholds: Sequence[Foothold]) -> list[Instant]:
    """The instants at which a contact lifts, and then those at which one lands."""
    lifts = [one.contact.instants[1] for one in footholds if one.lifts]
    return list(dict.fromkeys(lifts + [one.contact.instants[0] for one in footholds if one.lands]))


def carriers(footholds: Sequence[Foothold], time: Instant, timeline: Timeline) -> list[Foothold]:
    """Those that may be planted both before and after this instant."""

    def spans(one: Foothold) -> bool:
        first, last = one.contact.instants
        has_landed = not one.lands or (first != time and not timeline.is_before(time, first))
        return has_landed and (not one.lifts or (last != time and not timeline.is_before(last, time)))

    return list(filter(spans, footholds))


def aiming_tasks(contact: Contact, tasks: Sequence[Task], timeline: Timeline) -> list[Task]:
    """Those that count for its frame while it is in contact."""
    first, last = contact.instants
    return [
        task
        for task in tasks
        if any(_is_for(one, contact) for one in task.alternatives)
        and not (timeline.is_before(task.instants[1], first) or timeline.is_before(last, task.instants[0]))
    ]


def _is_for(task: Task, contact: Contact) -> TypeGuard[FrameTask]:
    return isinstance(task, FrameTask) and task.frame == contact.frame


def _timed(contact: Contact, timeline: Timeline) -> Foothold:
    first, last = contact.instants
    timeline.check_window(first, last)
    duration = timeline.duration or math.inf
    if math.inf > (latest := max(seconds(first, 0.0), seconds(last, 0.0))) > duration + SHORTEST_STEP:
        raise InputError(f"{latest:g} s is after the plan's end, at {duration:g} s")
    lifts = timeline.index(last) != timeline.last if is_event(last) else seconds(last) < duration - SHORTEST_STEP
    return Foothold(
        contact, seconds(first), seconds(last) if lifts else math.inf, seconds(first) > 0, lifts, None, None
    )


def _check_overlap(contact: Contact, earlier: Sequence[Contact], timeline: Timeline) -> None:
    for other in earlier:
        if other.frame == contact.frame and np.allclose(other.normal, contact.normal):
            (first, last), (before, after) = contact.instants, other.instants
            if not (timeline.is_before(after, first) or timeline.is_before(last, before)):
                raise InputError(f"{other.name!r} has {contact.frame!r} planted then too. End one before the other")


def _check_carried(footholds: Sequence[Foothold], timeline: Timeline) -> None:
    if all(one.lands for one in footholds):
        raise InputError("no contact carries the robot at the start. Let one begin there", "contacts")

    for index, one in enumerate(footholds):
        if one.lifts and not carriers(footholds, one.contact.instants[1], timeline):
            cause = f"no contact carries the robot as {one.contact.name!r} lifts. Let another land before that"
            raise InputError(cause, f"contacts[{index}].during")


def _at_start(foothold: Foothold, start: Kinematics) -> Foothold:
    contact = foothold.contact
    placed = foothold.at(pose := start.placement(contact.frame)[0])
    tilt = math.acos(min(abs(pose[:3, 2] @ contact.normal), 1.0))
    if contact.size is not None and tilt > _MOST_TILT:
        cause = f"the sole, the x-y plane of {contact.frame!r}, starts {math.degrees(tilt):.3g} deg off its surface"
        raise InputError(f"{cause}. Mend the start or the normal, or add a frame that lies flat under robot.frames")
    assert placed.height is not None
    if contact.height is not None and abs(placed.height - contact.height) > _MOST_GAP:
        raise InputError(f"{contact.frame!r} starts at {placed.height:.4g} m. Leave this key out", "height")
    return placed


def _surface(
    contact: Contact, known: Sequence[Foothold], tasks: Sequence[Task], start: Kinematics, timeline: Timeline
) -> float | None:
    """As given, or where a task aims the frame as it lands, or that of a contact like it. None if a task decides."""
    if contact.height is not None:
        return contact.height
    landing, own = contact.instants[0], aiming_tasks(contact, tasks, timeline)
    alike = [
        one.height
        for one in sorted(known, key=lambda one: (one.contact.frame != contact.frame, -one.begin))
        if one.height is not None and np.allclose(one.contact.normal, contact.normal)
        if one.contact.size == contact.size and not timeline.is_before(landing, one.contact.instants[0])
    ]
    levels, aims = dict(zip((task.name for task in tasks), level_of_each(tasks), strict=True)), set[float]()
    for task in own:
        for aim in (_aim(one, np.array(contact.normal), start) for one in task.alternatives if _is_for(one, contact)):
            # A lower task that moved a known floor would cost the higher ones.
            if aim is not None and not (alike and levels[task.name] and abs(aim - alike[0]) > _MOST_GAP):
                aims.add(round(aim, 9))
    if len(aims) == 1:
        return aims.pop()
    if alike and not aims:
        return alike[0]
    if not own:
        cause = f"nothing says where {contact.frame!r} lands. Give the height of its surface along the normal"
        raise InputError(f"{cause}, or a task for that frame at {landing!r}")
    return None


def _aim(task: FrameTask, normal: Array, start: Kinematics) -> float | None:
    """The height of a task's target, if that is one point of the world."""
    position = task.path[-1].position if isinstance(task, PathTask) else getattr(task, "position", None)
    is_free = any(axis in getattr(task, "free", ()) and part for axis, part in zip("xyz", normal, strict=True))
    if position is None or task.relative_to is not None or is_free:
        return None
    return float(normal @ (position + task.from_start * start.placement(task.frame)[0, :3, 3]))
