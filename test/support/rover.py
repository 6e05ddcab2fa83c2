"""The example's cart with its arm, and what its wheels do in a motion."""

from pathlib import Path

import numpy as np
from support.judge import quintics

import prioc_ros

EXAMPLE = Path(__file__).parents[2] / "examples/rover.yaml"
MODEL = EXAMPLE.parent / "robots/rover.urdf.xacro"
ROVER = prioc_ros.load_robot(MODEL, base="differential")
TUCKED = {"shoulder_lift": -0.5, "elbow_bend": 2.0, "wrist_bend": 1.0}


def rover_problem(*tasks, robot=ROVER, start=(), **keys):
    return prioc_ros.Problem(robot, tasks, start=TUCKED | dict(start), **{"limits": {"acceleration": 4.0}} | keys)


def drive_to(x, y, yaw):
    return prioc_ros.PostureTask("park", {"base_x": x, "base_y": y, "base_yaw": yaw})


def own_speeds(trajectory):
    """Ahead and to the left, at every half millisecond."""
    curve, times = quintics(trajectory), np.arange(0, trajectory.duration, 5e-4)
    own = curve(times, 1)[:, :2] @ [1, 1j] * np.exp(-1j * curve(times)[:, 2])
    return own.real, own.imag
