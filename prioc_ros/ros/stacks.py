"""The legs of a plan in a TaskStack, as the planner writes them and as the controller reads them."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any

from geometry_msgs.msg import Point

import prioc_ros.msg as msg
from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.control import ControlLeg
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import Plan
from prioc_ros.robot import Payload, Robot, ToolFrame
from prioc_ros.robot.objects import RobotWithObjects
from prioc_ros.ros.fields import set_fields
from prioc_ros.ros.requests import task_keys
from prioc_ros.ros.site import Site
from prioc_ros.tasks import Task, task_from_mapping
from prioc_ros.tasks.task import only

# Reading a longer path would hold the controller's loop up, and it needs only the kind of goal.
_LONGEST_PATH = 32


def stack_with_legs(stack: Any, plan: Plan, legs: Sequence[ControlLeg], since: float = 0.0) -> Any:
    """A request's ``stack`` with the chosen alternatives, for a trajectory that begins at the plan's time ``since``."""
    stack = copy(stack)
    stack.header, stack.tasks = copy(stack.header), [_shortened(task) for task in stack.tasks]
    for task, result in zip(stack.tasks, plan.tasks, strict=True):
        if result.choice is not None:
            task.any_of = [_shortened(task.any_of[result.choice])]
    stack.legs = [_leg_message(leg, since) for leg in legs]
    return stack


def legs_in(stack: Any, site: Site) -> list[ControlLeg]:
    # A joint that one request locks is still driven: its trajectory holds it still.
    robot = site.robot_with({key: value for key, value in set_fields(stack.robot).items() if key != "locked"})
    tasks, legs = list[Task](), list[ControlLeg]()
    for index, task in enumerate(stack.tasks):
        with under_key(f"tasks[{index}]"):
            tasks.append(task_from_mapping(task_keys(task)))
    for index, leg in enumerate(stack.legs):
        with under_key(f"legs[{index}]"):
            begin = validation.number(leg.begin, "begin", least=legs[-1].begin if legs else 0.0)
            legs.append(ControlLeg(begin, _leg_robot(leg, robot), _leg_tasks(leg, tasks), leg.load_changes))
    return legs or [ControlLeg(0.0, site.holding(robot), tasks)]


def _shortened(goal: Any) -> Any:
    """A copy. A long path keeps its first waypoint, and the next that lies elsewhere."""
    if len((goal := copy(goal)).path) > _LONGEST_PATH:
        first, *others = goal.path
        away = (one for one in others if math.dist(_vector(one.position), _vector(first.position)) > 1e-6)
        goal.path = [first, next(away, others[-1])]
    return goal


def _vector(point: Point) -> Vector:
    return point.x, point.y, point.z


def _leg_message(leg: ControlLeg, since: float) -> Any:
    names = [task.name for task in leg.tasks]
    message = msg.Leg(begin=max(leg.begin - since, 0.0), tasks=names, load_changes=leg.load_changes)
    if isinstance(leg.robot, RobotWithObjects):
        message.objects = [
            msg.ToolFrame(name=name, parent=one.parent, position=_point(one.position), rpy=list(one.rpy))
            for name, one in leg.robot.object_frames.items()
        ]
        message.loads = [
            msg.Payload(frame=one.frame, mass=one.mass, center=_point(one.center), inertia=list(one.inertia))
            for one in leg.robot.loads
        ]
    return message


def _leg_robot(leg: Any, robot: Robot) -> Robot:
    keys = set_fields(leg, always=("objects", "loads"))
    frames = {name: validation.record(one, f"objects.{name}", ToolFrame) for name, one in keys["objects"].items()}
    loads = [validation.record(one, f"loads[{index}]", Payload) for index, one in enumerate(keys["loads"])]
    if not (frames or loads):
        return robot
    loaded = RobotWithObjects(robot, frames, loads, None)
    for name in (load.frame for load in loads if loaded.frame(load.frame).joint < 0):
        raise InputError(f"no joint moves {name!r}, so it cannot be carried", "loads")
    return loaded


def _leg_tasks(leg: Any, tasks: Sequence[Task]) -> list[Task]:
    places = {task.name: place for place, task in enumerate(tasks)}
    for name in set(leg.tasks) - places.keys():
        raise InputError(f"the stack has no task {name!r}. {validation.suggest(name, places)}", "tasks")
    return only(tasks, {places[name] for name in leg.tasks})


def _point(vector: Vector) -> Point:
    return Point(**dict(zip("xyz", vector, strict=True)))
