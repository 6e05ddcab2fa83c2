"""The duration that the planner chooses, against the closed form of a jerk-limited move."""

import numpy as np
import pytest
from support.scenes import gantry

from prioc_ros import Problem, plan

FULL = {"position_margin": 0, "velocity_scale": 1, "effort_scale": 1}


def least_time(distance, speed, acceleration, jerk):
    """From rest to rest, for a move that reaches the limit of its speed or of its acceleration."""
    ramp = acceleration / jerk
    peak = min(speed, acceleration * (np.sqrt(ramp**2 + 4 * distance / acceleration) - ramp) / 2)
    return distance / peak + (peak / acceleration + ramp if peak >= acceleration * ramp else 2 * np.sqrt(peak / jerk))


@pytest.mark.parametrize(
    ("distance", "speed", "acceleration", "jerk"),
    [(1.8, 2, 15, 500), (0.1, 2, 15, 500), (1.5, 0.15, 15, 500), (1.0, 5, 2, 10), (1.2, 1, 0.5, 100)],
)
def test_a_joint_move_takes_little_more_than_the_least_time(distance, speed, acceleration, jerk):
    goal = {"along_x": distance - 0.9, "along_y": distance / 3, "along_z": -distance / 2}
    limits = FULL | {"acceleration": acceleration, "jerk": jerk}
    found = plan(
        Problem(gantry(speed=speed), [{"name": "goal", "joints": goal}], start={"along_x": -0.9}, limits=limits)
    )
    least = least_time(distance, speed, acceleration, jerk)
    assert found.tasks[0].reached
    assert least - 1e-3 <= found.trajectory.duration <= 1.05 * least + 0.02


def test_a_limit_on_force_sets_the_time_of_a_heavy_move():
    limits = FULL | {"joints": {"along_x": {"effort": 6.0}}}
    found = plan(Problem(gantry(speed=9), [{"name": "goal", "joints": {"along_x": 0.8}}], limits=limits))
    least = least_time(0.8, 9, 6.0 / 3, np.inf)
    assert least <= found.trajectory.duration <= 1.05 * least + 0.02
