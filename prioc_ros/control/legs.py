"""What the controller keeps and carries in each leg of a job."""

from collections.abc import Sequence
from typing import NamedTuple

from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.legs import legs_of
from prioc_ros.problem.playback import Playback
from prioc_ros.robot import Robot
from prioc_ros.tasks import Task


class ControlLeg(NamedTuple):
    """From the plan's time ``begin`` on, these ``tasks`` count, and the ``robot`` has the objects that it then holds.

    If the ``load_changes``, one of them is picked up or put down just then.
    """

    begin: float
    robot: Robot
    tasks: Sequence[Task]
    load_changes: bool = False


def control_legs(problem: Problem, plan: Plan) -> list[ControlLeg]:
    """One from the start, and one from each event at which the robot rests, the last event included."""
    if not problem.is_job:
        return [ControlLeg(0.0, problem.robot, problem.tasks)]
    legs, playback, named = legs_of(problem, plan), Playback.of(problem, plan), {task.name for task in problem.tasks}

    def tasks_from(time: float) -> list[Task]:
        leg = next((leg for leg in legs if time < leg.end), legs[-1])
        return [task for task in leg.problem.tasks if task.name in named]

    stages = iter(playback.stages)
    found = [ControlLeg(0.0, next(stages).robot, tasks_from(0.0))]
    for event, passage in zip(problem.events, playback.events, strict=True):
        if event.rests:
            robot = next(stages).robot if event.changes_hold else found[-1].robot
            found.append(ControlLeg(passage.begin, robot, tasks_from(passage.begin), event.changes_hold))
    return found
