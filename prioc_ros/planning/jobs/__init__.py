"""The planner of jobs: one posture for each event over the whole job, and then a motion from each rest to the next."""

from prioc_ros.planning.jobs.planner import solve

__all__ = ["solve"]
