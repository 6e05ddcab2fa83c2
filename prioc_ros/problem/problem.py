"""What to plan."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, JointValues, Vector, clipped
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.clearance import Clearance, clearance_from
from prioc_ros.problem.cones import Scales
from prioc_ros.problem.contact import BasePose, Contact, contacts
from prioc_ros.problem.event import Event, check_holds, events
from prioc_ros.problem.foothold import Foothold, check_changes_at_events, footholds_of
from prioc_ros.problem.objects import object_names, with_objects
from prioc_ros.problem.obstacle import MAX_CLEARANCE, Obstacle, obstacle
from prioc_ros.problem.rolling import rolling_start
from prioc_ros.problem.scene import Scene, build_scene
from prioc_ros.problem.settings import Limits, Objective
from prioc_ros.problem.standing_start import check_base, kept_scales
from prioc_ros.problem.start import check_outside, coasting
from prioc_ros.problem.support import Support
from prioc_ros.problem.timeline import Timeline
from prioc_ros.problem.trajectory import State
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks import Task, Term, level_of_each, measures_by_level, task_from_mapping
from prioc_ros.tasks.path import has_speed
from prioc_ros.tasks.task import is_built_in

MAX_TASKS = 64
MAX_STEPS = 10_000
MIN_STEPS = 4
MIN_STEP = 1e-4
MIN_DURATION, MAX_DURATION = 0.01, 600.0
SEARCHES = ("global", "local")
START_KEYS = ("start", "start_velocity", "start_acceleration")


@dataclass(frozen=True)
class Problem:
    """A robot, its start and its ``tasks``, highest priority first. The fields are the keys of a problem file.

    ``start`` and its two derivatives go by joint name, or are arrays in the order of ``robot.joint_names``.
    ``start`` may also be the name of a state in the robot's SRDF.
    A joint left out of ``start`` starts at 0, or at its limit nearest to 0. The plan's points are ``step`` seconds
    apart, or less if that does not divide the ``duration``. Without one, the planner chooses a short duration that
    costs no level anything. A ``local`` ``search`` stays near the start, or near the plan that it is given to start
    from. The plan stays ``clearance`` metres from the ``obstacles`` and, unless ``self_collision`` is false,
    from those of its own links that have shapes. With ``events`` it is a job, which the last of them ends.
    A floating robot starts at ``start_base``, and its ``contacts`` carry it.
    Raises InputError if anything is wrong, a start in collision or out of balance included.
    """

    robot: Robot
    tasks: Sequence[Task]
    duration: float | None = None
    start: JointValues | str = field(default_factory=dict)
    start_velocity: JointValues = field(default_factory=dict)
    start_acceleration: JointValues = field(default_factory=dict)
    step: float = 0.02
    limits: Limits = field(default_factory=Limits)
    objective: Objective = field(default_factory=Objective)
    self_collision: bool | None = None
    search: str | None = None
    obstacles: Sequence[Obstacle] = ()
    clearance: float = 0.005
    events: Sequence[Event] = ()
    start_base: BasePose | None = None
    contacts: Sequence[Contact] = ()

    start_state: State = field(init=False, repr=False, compare=False)
    """The start as arrays."""
    joint_limits: JointLimits = field(init=False, repr=False, compare=False)
    """The limits that the plan keeps, with margins and scales applied."""
    clearances: Clearance | None = field(init=False, repr=False, compare=False)
    """The distances that the plan keeps. None if nothing can collide."""
    objects: tuple[str, ...] = field(init=False, repr=False, compare=False)
    """The obstacles that tasks or events name, or that weigh on the robot. ``robot`` has a frame for each."""
    footholds: tuple[Foothold, ...] = field(init=False, repr=False, compare=False)
    """When and where each contact acts."""
    contact_scales: Scales = field(init=False, repr=False, compare=False)
    """The shares of the soles and of the friction that the plan keeps to at rest."""

    def __post_init__(self) -> None:
        validation.settle(self, "robot", validation.instance, Robot)
        validation.settle(self, "tasks", validation.listed, _task)
        validation.settle_optional(self, "duration", validation.number, least=MIN_DURATION, most=MAX_DURATION)
        validation.settle(self, "step", validation.number, least=MIN_STEP)
        validation.settle(self, "limits", validation.record, Limits)
        object.__setattr__(self, "limits", self.limits.with_defaults_of(self.robot))
        validation.settle(self, "objective", validation.record, Objective)
        validation.settle_optional(self, "self_collision", validation.flag)
        validation.settle(self, "obstacles", validation.listed, obstacle)
        validation.settle(self, "clearance", validation.number, least=0.0, most=MAX_CLEARANCE)
        validation.settle_optional(self, "start_base", validation.record, BasePose)
        validation.settle_changed(self, Problem, {"events": events, "contacts": contacts})
        if self.robot.floats or self.contacts or self.start_base:
            check_base(self.robot, self.contacts, self.start_base, self.limits)
            self._rest_where_contacts_change()
        self._add_objects()
        if isinstance(self.start, str):
            with under_key("start"):
                self._start_at(self.start)
        for name in START_KEYS:
            validation.settle(self, name, self.robot.by_joint_name)
        if self.search is not None and validation.text(self.search, "search") not in SEARCHES:
            raise InputError(
                f"there is no {self.search!r} search. {validation.suggest(self.search, SEARCHES)}", "search"
            )
        if self.duration is not None and self.step_count > MAX_STEPS:
            cause = f"the plan would have {self.step_count} steps, and the limit is {MAX_STEPS}"
            raise InputError(f"{cause}. Raise step, or shorten duration", "step")
        self._check_tasks()
        with under_key("limits"):
            limits = self.limits.of_robot(self.robot)
        object.__setattr__(self, "start_state", self._start_state(limits))
        with under_key("limits"):
            object.__setattr__(self, "joint_limits", self._kept_limits())
        if self.events and self.events[0].time == 0 and self.events[0].rests and np.any(self.start_state[1:]):
            raise InputError(
                "the robot rests at this event, and at time 0 it moves. Leave out the time", "events[0].time"
            )
        self._check_goals()
        self._set_footholds()
        self._set_obstacles(self.obstacles)

    def with_obstacles(self, *obstacles: Obstacle | Mapping[str, Any]) -> "Problem":
        """This problem with more obstacles. One that has the name of another takes its place."""
        given = validation.listed(obstacles, "obstacles", obstacle)
        if len(new := {one.name: one for one in given}) < len(given):
            names = [one.name for one in given]
            raise InputError(f"two obstacles are named {max(names, key=names.count)!r}", "obstacles")
        return self._among((self._obstacles_by_name() | new).values())

    def with_obstacle_moved(self, name: str, offset: Vector) -> "Problem":
        """This problem with that obstacle ``offset`` metres from where it was."""
        return self.with_obstacles(self._obstacles_by_name(name)[name].moved(offset))

    def without_obstacles(self, *names: str) -> "Problem":
        """This problem without those obstacles. The others' ``allow`` and ``touch`` no longer name them."""
        kept = [one for name, one in self._obstacles_by_name(*names).items() if name not in names]
        return self._among(one.forgetting(names) for one in kept)

    def __getstate__(self) -> dict[str, Any]:
        """Only what was given is pickled. The other process works out the rest, from what it has kept."""
        return {key.name: getattr(self, key.name) for key in fields(self) if key.init}

    def __setstate__(self, given: dict[str, Any]) -> None:
        vars(self).update(given)
        self.__post_init__()

    def __copy__(self) -> "Problem":
        vars(twin := object.__new__(type(self))).update(vars(self))
        return twin

    def lasting(self, duration: float) -> "Problem":
        """A copy for a solver, with a ``duration`` in place of none. It has to be one that the tasks allow."""
        vars(twin := copy(self))["duration"] = duration
        return twin

    def with_tasks(self, tasks: Sequence[Task], duration: float | None) -> "Problem":
        """A copy for a solver. The tasks are not checked."""
        vars(twin := copy(self)).update(tasks=tuple(tasks), duration=duration, _terms=None)
        vars(twin)["_terms"] = twin.terms
        return twin

    @property
    def is_job(self) -> bool:
        """Whether it has events, alternatives or a path with a speed. Its plan then has legs: see `legs_of`."""
        return bool(self.events) or any(task.needs_job for task in self.tasks)

    def refuse_job(self, consequence: str) -> None:
        """Raises InputError if it is a job."""
        if self.is_job:
            if self.events:
                raise InputError(f"with events, {consequence}", "events")
            at, task = next((at, task) for at, task in enumerate(self.tasks) if task.needs_job)
            kind = "a path's speed" if task.alternatives[0].needs_job else "any_of"
            raise InputError(f"with {kind}, {consequence}", f"tasks[{at}]")

    @property
    def timeline(self) -> Timeline:
        return _timeline(tuple(self.events), self.duration, self.longest_duration)

    @property
    def last_event(self) -> float:
        """The latest time that a task, a contact or an obstacle's motion names, or 0."""
        return max([self.last_motion, self.last_change, *(task.latest_time for task in self.tasks)])

    @property
    def last_motion(self) -> float:
        """The time from which every obstacle rests, or 0."""
        return max([one.motion[-1].time for one in self.obstacles if one.motion], default=0.0)

    @property
    def changes_contacts(self) -> bool:
        return any(one.instants != ("start", "end") for one in self.contacts)

    @property
    def last_change(self) -> float:
        """The latest time in seconds at which a contact begins or ends, or 0."""
        return max([0.0, *(time for one in self.footholds for time in (one.begin, one.end) if time < math.inf)])

    @property
    def support(self) -> Support:
        """Of a floating robot."""
        key = id(self.footholds), id(self.robot), self.horizon
        if (kept := vars(self).get("_support")) is None or kept[0] != key:
            kept = vars(self)["_support"] = (
                key,
                Support(
                    self.robot, self.footholds, self.start_state.position, key[2], self.step, self.joint_limits.effort
                ),
            )
        return kept[1]

    def with_contact_scales(self, scales: Scales) -> "Problem":
        """A copy for a solver."""
        vars(twin := copy(self))["contact_scales"] = scales
        return twin

    def with_footholds(self, footholds: Iterable[Foothold]) -> "Problem":
        """A copy for a solver, which has chosen where the contacts land."""
        vars(twin := copy(self))["footholds"] = tuple(footholds)
        return twin

    def with_surfaces(self, chosen: Mapping[str, float] | None = None) -> "Problem":
        """A copy whose contacts state their heights, so that no change of its tasks moves a surface.

        By a contact's name, ``chosen`` has the heights that were left to the planner.
        """
        known = dict(chosen or {})
        known |= {one.contact.name: one.height for one in self.footholds if one.lands and one.height is not None}
        stated = (replace(one, height=known[one.name]) if one.name in known else one for one in self.contacts)
        vars(twin := copy(self))["contacts"] = tuple(stated)
        return twin

    @property
    def longest_duration(self) -> float:
        return min(MAX_DURATION, MAX_STEPS * self.step)

    @property
    def horizon(self) -> float:
        """The duration, for code that cannot do without one."""
        if self.duration is None:
            raise InputError("this key is required, because only the default solver can choose it", "duration")
        return self.duration

    @property
    def step_count(self) -> int:
        return max(MIN_STEPS, math.ceil(self.horizon / self.step - 1e-9))

    @property
    def times(self) -> Array:
        """The times of the plan's points."""
        return np.linspace(0.0, self.horizon, self.step_count + 1)

    @property
    def terms(self) -> tuple[tuple[Term, ...], ...]:
        """What the planner minimizes for each task."""
        kept = vars(self).get("_terms")
        return kept or tuple(map(self._terms_of, self.tasks))

    def _terms_of(self, task: Task) -> tuple[Term, ...]:
        return task.terms(self.robot, self.start_state.position)

    def _start_at(self, state: str) -> None:
        vars(self)["start"] = self.robot.named_state(state)
        if self.robot.floats and self.start_base is None and state in self.robot.semantics.bases:
            vars(self)["start_base"] = BasePose(*self.robot.semantics.bases[state])

    def _add_objects(self) -> None:
        names: tuple[str, ...] = ()
        if self.events or self.obstacles:
            check_holds(self.events, self.obstacles, self.robot.bare)
            names = object_names(self.robot.bare, self.obstacles, self.tasks, self.events)
        vars(self).update(objects=names, robot=with_objects(self.robot, self.obstacles, names))

    def _obstacles_by_name(self, *needed: str) -> dict[str, Obstacle]:
        known = {one.name: one for one in self.obstacles}
        for name in needed:
            if validation.text(name, "name") not in known:
                raise InputError(f"there is no obstacle {name!r}. {validation.suggest(name, known)}")
        return known

    def _among(self, obstacles: Iterable[Obstacle]) -> "Problem":
        """Nothing but the clearances depends on those that are no objects."""
        obstacles = tuple(obstacles)
        if self.objects or any(one.mass for one in obstacles):
            return replace(self, obstacles=obstacles)
        (twin := copy(self))._set_obstacles(obstacles)
        return twin

    def _set_obstacles(self, obstacles: Iterable[Obstacle]) -> None:
        vars(self)["obstacles"] = obstacles = tuple(obstacles)
        scene = build_scene(self.robot.bare, obstacles, self.self_collision, self.clearance)
        vars(self)["clearances"] = scene and self._kept_clearances(scene)

    def _rest_where_contacts_change(self) -> None:
        named = {time for contact in self.contacts for time in contact.instants}
        resting = (
            replace(one, wait=0.0) if {one.name, one.time} & named and not one.rests else one for one in self.events
        )
        vars(self)["events"] = tuple(resting)

    def _set_footholds(self) -> None:
        footholds: tuple[Foothold, ...] = ()
        scales = Scales(self.limits.support_scale, self.limits.friction_scale)
        if self.contacts:
            footholds = footholds_of(self.contacts, self.robot, self.start_state.position, self.tasks, self.timeline)
            if self.events or any(map(has_speed, self.tasks)):
                check_changes_at_events(footholds, self.timeline)
            scales = kept_scales(self.robot, footholds, self.start_state, scales)
        vars(self).update(footholds=footholds, contact_scales=scales)

    def _kept_limits(self) -> JointLimits:
        return self.limits.of_plan(self.robot, self.start_state)

    def _kept_clearances(self, scene: Scene) -> Clearance:
        return clearance_from(scene, self.start_state)

    def _check_tasks(self) -> None:
        if not self.tasks:
            raise InputError("there are no tasks. List at least one", "tasks")
        if len(self.tasks) > MAX_TASKS:
            raise InputError(f"there are {len(self.tasks)} tasks, and the limit is {MAX_TASKS}", "tasks")
        names = [task.name for task in self.tasks]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise InputError(f"two tasks are named {name!r}", f"tasks[{index}].name")
        # The terms of the built-in kinds are made of their measures, and so check those too.
        if self._has_own_kinds:
            measures_by_level(self.tasks, self.robot)
        else:
            level_of_each(self.tasks)
        if self.is_job or any(task.at or task.during for task in self.tasks):
            self.timeline.check(self.tasks)

    def _check_goals(self) -> None:
        terms = []
        for index, task in enumerate(self.tasks):
            with under_key(f"tasks[{index}]"):
                terms.append(task.check(self.robot, self.start_state.position, self.duration or self.longest_duration))
        # A user's own kind of task is asked anew each time, since its goal may change.
        if not self._has_own_kinds:
            vars(self)["_terms"] = tuple(terms)

    @property
    def _has_own_kinds(self) -> bool:
        return not all(is_built_in(type(task)) for task in self.tasks)

    def _start_state(self, limits: JointLimits) -> State:
        rest = np.zeros(self.robot.size)
        usual = clipped(rest, limits.lower, limits.upper)
        if self.start_base:
            usual[: len(self.robot.base_joints)] = self.start_base.coordinates
        position = self._by_joint("start", usual)
        if not ((limits.lower <= position) & (position <= limits.upper)).all():
            check_outside(self.robot, position, limits)
        start = State(position, self._by_joint("start_velocity", rest), self._by_joint("start_acceleration", rest))
        if self.robot.is_differential:
            start = rolling_start(start, any(name in self.start_acceleration for name in ("base_x", "base_y")))
        free = [self.robot.joint_index(name) for name in self.robot.unpowered if name not in self.start_acceleration]
        return coasting(self.robot, start, free) if free else start

    def _by_joint(self, key: str, defaults: Array) -> Array:
        return self.robot.in_joint_order(getattr(self, key), key, defaults, are_rates=key != "start")


_timeline = lru_cache(maxsize=8)(Timeline)


def _task(entry: object, key: str) -> Task:
    with under_key(key):
        return entry if isinstance(entry, Task) else task_from_mapping(entry)
