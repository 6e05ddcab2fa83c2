"""From a job to its plan."""

from dataclasses import replace

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import OutOfTimeError, budget
from prioc_ros.planning.default.planner import refuse_unsafe_start
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.giving_way import with_lower_tasks_giving_way
from prioc_ros.planning.jobs.progress import Progress
from prioc_ros.planning.jobs.restated import restated
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.legs import choices_of, job_results, legs_of


def solve(job: Problem, time_budget: float | None = None) -> Plan:
    """An executable plan with every event. Or NoSafeMotionError, which names the event that it could not come to."""
    trace = Trace()
    try:
        with budget(time_budget):
            plan = planned(job, trace)
        job.timeline.check_order(job.tasks, plan.events)
        return replace(plan, iterations=trace.iterations, solve_time=trace.elapsed(), trace=tuple(trace.phases))
    except OutOfTimeError:
        error = NoSafeMotionError("no safe plan: the time budget ran out before the job's last event. Raise it")
    except NoSafeMotionError as raised:
        error = raised
    error.trace = tuple(trace.phases)
    raise error


def planned(job: Problem, trace: Trace) -> Plan:
    """Within the time budget that is running."""

    def plan_for(variant: Problem) -> Plan:
        plan = Progress(variant, trace).to_the_end()
        return replace(plan, tasks=job_results(job, legs_of(job, plan), choices_of(job, plan)))

    refuse_unsafe_start(job)
    return with_lower_tasks_giving_way(restated(job), plan_for)
