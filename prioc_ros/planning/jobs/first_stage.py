"""The stage at a job's start, once the contacts that land at its events have their places."""

from prioc_ros.arrays import Array
from prioc_ros.planning.default.landing import Moment, find_places, placed
from prioc_ros.planning.jobs.stage import RESTING, Stage, movable
from prioc_ros.problem import Obstacle, Problem
from prioc_ros.problem.timeline import START


def first_stage(job: Problem, obstacles: tuple[Obstacle, ...], posture: Array | None = None) -> Stage:
    """The places are chosen for each task's first alternative, and with the objects where they lie at the start."""
    if all(one.pose is not None for one in job.footholds):
        return Stage(job, obstacles, posture)
    moments, choices = [], dict.fromkeys((task.name for task in job.tasks), 0)
    for event in range(job.timeline.last + 1):
        stage = Stage(job, obstacles, posture, START + event)
        wishes = stage.wishes_at(choices, event)
        known = [
            wish for wish in wishes if job.tasks[wish.place].named_frames[:1] not in [(one,) for one in job.objects]
        ]
        moments.append(Moment(stage.problem, RESTING, movable(known), stage.problem.start_state.position))
    places, postures = find_places(moments, job.search != "local")
    return Stage(placed(job, places), obstacles, posture, guide=postures)
