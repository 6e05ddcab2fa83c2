"""Meet any one of several goals."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import Robot
from prioc_ros.tasks.instants import Instant
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.task import Task, task_from_mapping
from prioc_ros.tasks.term import Term

MAX_ALTERNATIVES = 1000
TASK_KEYS = tuple(field.name for field in fields(Task))
SHARED_KEYS = ("frame", "relative_to", "from_start")


@dataclass(frozen=True)
class AnyOfTask(Task):
    """One of the goals in ``any_of``, which the planner chooses for the whole job. They are of one kind.

    Each is a task, whose own name, times and tolerances do not count, or the keys of a goal, to which ``frame``,
    ``relative_to`` and ``from_start`` are added.
    """

    any_of: Sequence[Task]
    _: KW_ONLY
    frame: str | None = None
    relative_to: str | None = None
    from_start: bool = False

    goal_keys = (("any_of",),)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("frame", "relative_to"):
            validation.settle_optional(self, name, validation.text)
        validation.settle(self, "from_start", validation.flag)
        if isinstance(self.any_of, list | tuple) and not 1 <= len(self.any_of) <= MAX_ALTERNATIVES:
            raise InputError(f"list 1 to {MAX_ALTERNATIVES} goals, got {len(self.any_of)}", "any_of")
        validation.settle(self, "any_of", validation.listed, self._alternative)
        for index, one in enumerate(self.any_of):
            if type(one) is not type(self.any_of[0]) or one.instants != self.instants:
                cause = f"the goals must be of one kind, but this is {_kind(one)} and the first {_kind(self.any_of[0])}"
                is_other = type(one) is not type(self.any_of[0])
                raise InputError(cause if is_other else "the paths must have the same times", f"any_of[{index}]")

    @classmethod
    def from_keys(cls, given: dict[str, Any]) -> Task:
        """Other keys of a goal that stand beside ``any_of`` go for all of its entries."""
        own = {key: given.pop(key) for key in (*TASK_KEYS, *SHARED_KEYS, "any_of") if key in given}
        if isinstance(own["any_of"], list | tuple):
            own["any_of"] = [{**given, **one} if isinstance(one, Mapping) else one for one in own["any_of"]]
        return super().from_keys(own)

    @property
    def alternatives(self) -> Sequence[Task]:
        return self.any_of

    @property
    def named_frames(self) -> Sequence[str]:
        return tuple({name: None for one in self.any_of for name in one.named_frames})

    @property
    def needs_job(self) -> bool:
        return True

    @property
    def instants(self) -> tuple[Instant, Instant]:
        return self.any_of[0].instants

    @property
    def window(self) -> tuple[float, float] | None:
        return self.any_of[0].window

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return self.any_of[0].measures(robot)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        """Those of the first goal. A plan's legs have the chosen one."""
        return self.any_of[0].terms(robot, start)

    def check(self, robot: Robot, start: Array, duration: float) -> tuple[Term, ...]:
        for index, one in reversed(list(enumerate(self.any_of))):
            with under_key(f"any_of[{index}]"):
                terms = one.check(robot, start, duration)
        return terms

    def _alternative(self, entry: object, key: str) -> Task:
        options = {name: getattr(self, name) for name in TASK_KEYS}
        with under_key(key):
            if isinstance(entry, AnyOfTask) or (isinstance(entry, Mapping) and "any_of" in entry):
                raise InputError("alternatives cannot be nested. List them all in one any_of", "any_of")
            if isinstance(entry, Task):
                own = {field.name: getattr(entry, field.name) for field in fields(entry) if field.init}
                return type(entry)(**own | options)
            if not isinstance(entry, Mapping):
                raise InputError(f"expected a goal, such as {{position: ...}}, got {validation.describe(entry)}")
            for name in entry.keys() & options:
                raise InputError("this key goes for the whole task, so it belongs beside any_of", name)
            shared = {name: getattr(self, name) for name in SHARED_KEYS if getattr(self, name)}
            return task_from_mapping({**options, **shared, **entry})


def _kind(task: Task) -> str:
    keys = next((keys for keys in task.goal_keys if all(getattr(task, key) is not None for key in keys)), None)
    return " with ".join(keys) if keys else type(task).__name__
