"""The named instants of a job."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.robot import Robot
from prioc_ros.tasks.instants import event_name

MAX_EVENTS = 64
_SHORTEST_WAIT = 1e-3


@dataclass(frozen=True)
class Attach:
    """The obstacle ``object`` moves with the frame ``to``, just as it lies to that frame at the event."""

    object: str
    to: str

    def __post_init__(self) -> None:
        validation.settle(self, "object", validation.text)
        validation.settle(self, "to", validation.text)


@dataclass(frozen=True)
class Event:
    """An instant that tasks can name. The planner chooses its ``time`` unless that is given, in seconds.

    The robot passes it at speed, unless it has to ``wait`` there for so many seconds, or to ``attach`` or ``detach``.
    """

    name: str
    _: KW_ONLY
    time: float | None = None
    wait: float | None = None
    attach: Attach | None = None
    detach: str | None = None

    def __post_init__(self) -> None:
        validation.settle(self, "name", event_name)
        validation.settle_optional(self, "time", validation.number, least=0.0)
        validation.settle_optional(self, "wait", validation.number, least=0.0)
        if self.wait and self.wait < _SHORTEST_WAIT:
            raise InputError(f"must be 0 or at least {_SHORTEST_WAIT:g}, got {self.wait:g}", "wait")
        if isinstance(self.attach, str):
            raise InputError(f"say what holds it: write {{object: {self.attach}, to: FRAME}}", "attach")
        validation.settle_optional(self, "attach", validation.record, Attach)
        validation.settle_optional(self, "detach", validation.text)

    @property
    def changes_hold(self) -> bool:
        return bool(self.attach or self.detach)

    @property
    def rests(self) -> bool:
        return self.wait is not None or self.changes_hold


def events(value: object, key: str) -> tuple[Event, ...]:
    if isinstance(value, list | tuple) and len(value) > MAX_EVENTS:
        raise InputError(f"there are {len(value)} events, and the limit is {MAX_EVENTS}", key)
    listed = validation.listed(value, key, _event)
    for index, one in enumerate(listed):
        if any(other.name == one.name for other in listed[:index]):
            raise InputError(f"two events are named {one.name!r}", f"{key}[{index}].name")
    return listed


def _event(entry: object, key: str) -> Event:
    if isinstance(entry, str):
        raise InputError(f"an event has keys: write {{name: {entry[:100]}}}", key)
    return validation.record(entry, key, Event)


def check_holds(job: Sequence[Event], obstacles: Sequence[Obstacle], robot: Robot) -> None:
    """Raises InputError unless each event attaches what can be held, and detaches what is."""
    by_name, holders = {one.name: one for one in obstacles}, {one.name: one.held_by for one in obstacles}

    def movable(name: str, key: str) -> None:
        if name not in by_name:
            raise InputError(f"there is no obstacle {name!r}. {validation.suggest(name, by_name)}", key)
        if name in robot.tree.frames:
            raise InputError(f"the robot has a frame {name!r} too. Choose another name for the obstacle", key)
        if by_name[name].motion:
            raise InputError(f"{name!r} has a motion of its own, so it cannot be held", key)
        by_name[name].check_can_be_held(key)

    for index, event in enumerate(job):
        with under_key(f"events[{index}]"):
            if event.detach:
                movable(event.detach, "detach")
                if not holders[event.detach]:
                    raise InputError(f"{event.detach!r} is not held at {event.name!r}. Attach it first", "detach")
                holders[event.detach] = None
            if event.attach:
                name, holder = event.attach.object, event.attach.to
                movable(name, "attach.object")
                with under_key("attach.to"):
                    if robot.frame(holder).joint < 0:
                        raise InputError(f"no joint moves {holder!r}, so it cannot carry anything")
                if holders[name] == holder:
                    raise InputError(f"{name!r} is already held by {holder!r} at {event.name!r}", "attach")
                holders[name] = holder
