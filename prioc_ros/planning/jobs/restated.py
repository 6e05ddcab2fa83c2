"""What a job means without saying so."""

from dataclasses import replace

import numpy as np

from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import unused_name
from prioc_ros.tasks import PathTask, PostureTask, Task
from prioc_ros.tasks.measure import residual_of


def restated(job: Problem) -> Problem:
    """With the same tasks in the same places, and perhaps one more below them."""
    tasks = [*(_from_release(job, task) for task in job.tasks), *_still_grippers(job)]
    return job if tasks == list(job.tasks) else job.with_tasks(tasks, job.duration)


def _from_release(job: Problem, task: Task) -> Task:
    """A goal for objects that lie still by then has to be met when the last of them is let go."""
    names, first = set(task.named_frames), job.timeline.index(task.instants[0])
    is_still = all(
        name in job.objects or (name in job.robot.tree.frames and job.robot.frame(name).joint < 0) for name in names
    )
    if first is None or not is_still or isinstance(task.alternatives[0], PathTask):
        return task
    held, release = {one.name for one in job.obstacles if one.held_by} & names, None
    for event in job.events[: max(first, 0)]:
        if event.detach in names:
            held, release = held - {event.detach}, event.name
        if event.attach and event.attach.object in names:
            held.add(event.attach.object)
    if held or release is None:
        return task
    begin, end = task.instants
    return replace(task, at=release, during=None) if begin == end else replace(task, during=(release, end))


def _still_grippers(job: Problem) -> list[Task]:
    """Fingers that no task needs would drift, and drop what they hold."""
    robot, tree = job.robot, job.robot.tree
    if not (tree.has_mimics and any(event.changes_hold for event in job.events)):
        return []
    leaders = set(np.flatnonzero(np.count_nonzero(tree.gears, axis=0) > 1).tolist())
    needed = {joint for terms in job.terms for term in terms for joint in residual_of(term.measure, tree).support}
    holders = [robot.frame(event.attach.to) for event in job.events if event.attach]
    holders += [robot.frame(one.held_by) for one in job.obstacles if one.held_by]
    needed.update(joint for frame in holders for joint in np.flatnonzero(tree.joints_moving(frame)).tolist())
    idle = {robot.joint_names[joint]: 0.0 for joint in sorted(leaders - needed)}
    return [PostureTask(unused_name(job, "fingers"), idle, from_start=True, during=("start", "end"))] if idle else []
