"""The tasks that hold a leg to what the search over the whole job chose."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.tour import Station
from prioc_ros.problem import Attach, Mesh, Obstacle, Problem
from prioc_ros.problem.leg_problem import Choices, LegProblem, speed_path, unused_name
from prioc_ros.robot import Robot
from prioc_ros.tasks import Box, PoseTask, PostureTask, RegionTask, Task
from prioc_ros.tasks.shapes import Shape


def posture_pin(job: Problem, station: Station, time: float, is_firm: bool) -> PostureTask:
    offsets = dict(zip(job.robot.joint_names, (station.posture - job.start_state.position).tolist(), strict=True))
    tolerance = JobSettings.miss_tolerance if is_firm else JobSettings.pin_tolerance
    name = unused_name(job, f"station {station.event}")
    return PostureTask(name, offsets, from_start=True, at=time, tolerance=tolerance, angle_tolerance=tolerance)


def at_hand(obstacles: Sequence[Obstacle], attach: Attach, robot: Robot, posture: Array) -> RegionTask:
    """The holder's origin is within the object, or no further from it than in this posture."""
    one = next(one for one in obstacles if one.name == attach.object)
    own = one.placed(np.eye(4), None).shape
    if isinstance(own, Mesh):
        low, high = own.triangles.vertices.min(axis=0), own.triangles.vertices.max(axis=0)
        own = Box(tuple((low + high) / 2), tuple(np.maximum(high - low, JobSettings.same_hold)))
    assert isinstance(own, Shape)
    apart = own.distance(_grip(robot, attach, posture).translation[None]).value.item(0)
    return RegionTask("at hand", attach.to, inside=own, relative_to=attach.object, within=max(apart, 0.0))


def _grip(robot: Robot, attach: Attach, posture: Array) -> pin.SE3:
    """The holder's pose in the object's frame."""
    kinematics = robot.kinematics(posture)
    return pin.SE3(kinematics.placement(attach.object)[0]).actInv(pin.SE3(kinematics.placement(attach.to)[0]))


def with_end_pinned(problem: Problem, station: Station, choices: Choices) -> Problem:
    """With a task for what later legs need of this one's end, ranked as the highest of those that need it."""
    assert isinstance(problem, LegProblem)
    job, timeline = problem.job, problem.job.timeline
    if path := speed_path(job, choices, station.event + 1):
        names = [task.name for task in job.tasks]
        return _ranked(problem, posture_pin(job, station, problem.horizon, is_firm=True), names.index(path.name))
    if (attach := timeline.events[station.event].attach) is None:
        return problem
    later = (
        place
        for place, task in enumerate(job.tasks)
        if attach.object in task.named_frames and not timeline.counts_at(task, station.event)
        if any(timeline.counts_at(task, event) for event in range(station.event + 1, timeline.last + 1))
    )
    if (rank := next(later, None)) is None:
        return problem
    pose = _grip(problem.robot, attach, station.posture)
    rpy, name = tuple(pin.rpy.matrixToRpy(pose.rotation)), unused_name(job, "grasp")
    held = PoseTask(name, attach.to, tuple(pose.translation), rpy=rpy, relative_to=attach.object)
    return _ranked(problem, held, rank)


def _ranked(problem: LegProblem, held: Task, rank: int) -> Problem:
    tasks, higher = problem.tasks, {task.name for task in problem.job.tasks[:rank]}
    place = next((at for at, one in enumerate(tasks) if not (one.name in higher or one.same_level)), len(tasks))
    return problem.with_tasks([*tasks[:place], held, *tasks[place:]], problem.duration)
