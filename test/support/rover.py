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


class Cart:
    """A base whose speeds follow its commands with a ``lag`` in seconds, and are ``scale`` times what was asked."""

    def __init__(self, pose=(0.0, 0.0, 0.0), lag=0.05, scale=1.0):
        self.pose, self.lag, self.scale = np.array(pose, float), lag, scale
        self.command, self.speeds = np.zeros(3), np.zeros(3)

    def step(self, period):
        self.speeds += (self.scale * self.command - self.speeds) * (1 - np.exp(-period / self.lag))
        move = period * (self.speeds[:2] @ [1, 1j]) * np.exp(1j * (self.pose[2] + period * self.speeds[2] / 2))
        self.pose = self.pose + np.array([move.real, move.imag, period * self.speeds[2]])

    @property
    def odometry(self):
        """With its yaw within half a turn."""
        return np.array([*self.pose[:2], np.angle(np.exp(1j * self.pose[2]))])
