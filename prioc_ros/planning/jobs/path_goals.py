"""What a leg's solve asks of a path with a speed, beyond the task itself."""

from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.jobs.leg_brief import LegBrief
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.robot import Robot


def with_path_goals(brief: LegBrief, goals: list[Goal], times: Array) -> list[Goal]:
    """``times`` has the leg's beginning and then its events."""
    robot, spans = brief.leg.robot, np.diff(times)
    is_tracked = np.array([one.is_tracked for one in brief.stations])
    leads = np.pad(np.minimum(JobSettings.lead, spans / 3) * ~is_tracked, 1).tolist()
    for at in np.flatnonzero(is_tracked).tolist():
        begin, end = times[at : at + 2].tolist()
        goals = [_led(goal, robot, (begin, end), (leads[at], leads[at + 2])) for goal in goals]
        # A track knows nothing of wheels or of balance.
        if robot.base == "fixed":
            goals.append(
                _corridor(robot, brief.stations[at].way, begin or brief.dwell(times[1:]), end, goals[-1].level)
            )
    return goals


def _led(goal: Goal, robot: Robot, span: tuple[float, float], leads: tuple[float, float]) -> Goal:
    """A point that moves over this span goes straight on past its ends. Only then has it its speed at the very ends."""
    term, (begin, end) = goal.term, span
    if term is None or term.angular or term.target_times is None or not any(leads):
        return goal
    if np.abs(np.subtract([goal.first, goal.last], span)).max() > SHORTEST_STEP:
        return goal
    inner = term.at(np.array([begin + leads[0], end - leads[1]])).target
    before, after = 2 * term.target[[0, -1]] - inner
    times = np.concatenate([[begin - leads[0]], term.target_times, [end + leads[1]]])
    rows = slice(int(not leads[0]), None if leads[1] else -1)
    longer = replace(term, target=np.vstack([before, term.target, after])[rows], target_times=times[rows])
    return goal._replace(residual=longer.for_solvers(robot.tree), term=longer, first=times.item(0), last=times.item(-1))


def _corridor(robot: Robot, track: Route, begin: float, end: float, level: int) -> Goal:
    """The joints stay near a track, which keeps from singularities as the least effort would not."""
    times = begin + (end - begin) * track.times / track.times[-1]
    off_track = core.joint_positions(robot.tree.core, list(range(robot.size))).minus(times, track.postures)
    return Goal(off_track.beyond(JobSettings.corridor), level, begin, end, JobSettings.corridor_tolerance)
