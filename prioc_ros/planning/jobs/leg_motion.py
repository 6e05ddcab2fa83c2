"""The motion from one rest of a job to the next."""

from prioc_ros.arrays import Array
from prioc_ros.planning.default.lexicographic import match, solve_levels
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.planning.jobs.leg_brief import LegBrief, LegMotion
from prioc_ros.planning.jobs.pins import with_end_pinned
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.through_stations import through_stations


def leg_motion(brief: LegBrief) -> LegMotion:
    return through_stations(brief) or _level_by_level(brief)


def _level_by_level(brief: LegBrief) -> LegMotion:
    """Something gives way between the events. So it is solved with ample time, and then with less at no cost."""
    ample = brief.patient_times(JobSettings.ample_time)
    rival = solve_levels(_near_stations(brief, ample))
    for factor in () if brief.schedule.is_fixed or not rival.motion.converged else JobSettings.spare_times:
        if (times := brief.times(factor))[-1] < ample[-1]:
            search = _near_stations(brief, times)
            if len(search.goals) == len(rival.motion.norms) and (shorter := match(search, rival)):
                return LegMotion(shorter.motion, times)
    return LegMotion(rival.motion, ample)


def _near_stations(brief: LegBrief, times: Array) -> Search:
    """Unless a way to one of them is lacking."""
    problem, warm_start = with_end_pinned(brief.timed(times, brief.rigid), brief.stations[-1], brief.choices), None
    if brief.is_linked:
        search = brief.search.posing(problem)
        warm_start = WarmStart(search.mesh.trajectory(problem, brief.seed(search, times)))
    search = Search(problem, warm_start, brief.search.trace)
    search.paths = brief.search.paths
    return search
