"""An orthographic camera that frames a motion."""

import math
from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot

# From low down, the way that a base takes could not be made out.
_ELEVATION, _DRIVING_ELEVATION = math.radians(17), math.radians(32)
# Views are tried in this order, or from behind first for a robot that drives.
# A later one must spread the scene clearly wider to win.
_AZIMUTHS = np.radians([14, -60, -110])
# From the front, one could not see a robot lean or step, or where its weight is along its feet.
_STANDING_AZIMUTHS = np.radians([-78])
_CLEARLY = 1.25


@dataclass(frozen=True, eq=False)
class Camera:
    """``axes`` has the rows right, down and away from the viewer. ``scale`` is in pixels a metre."""

    axes: Array
    scale: float
    offset: Array

    def project(self, points: Array) -> Array:
        """Column, row and depth, all in pixels."""
        return points @ (self.scale * self.axes.T) + self.offset


def upward(robot: Robot) -> Array:
    return -robot.gravity / np.linalg.norm(robot.gravity) if robot.gravity.any() else np.eye(3)[2]


def view_axes(points: Array, robot: Robot) -> Array:
    """A camera's axes from a little above: from the front, unless the ``points`` show much better from a side."""
    up, elevation = upward(robot), _DRIVING_ELEVATION if robot.has_wheels else _ELEVATION
    forward = np.eye(3)[0 if abs(up[0]) < 0.9 else 2]
    forward = forward - (forward @ up) * up
    forward /= np.linalg.norm(forward)
    best, widest = np.eye(3), -1.0
    for azimuth in _STANDING_AZIMUTHS if robot.floats else _AZIMUTHS[:: -1 if robot.has_wheels else 1]:
        level = math.cos(azimuth) * forward + math.sin(azimuth) * np.cross(up, forward)
        away = -(math.cos(elevation) * level + math.sin(elevation) * up)
        right = np.cross(up, level)
        if (width := float(np.ptp(points @ right))) > _CLEARLY * widest:
            best, widest = np.array([right, np.cross(away, right), away]), width
    return best


def framing(points: Array, axes: Array, box: tuple[float, float, float, float]) -> Camera:
    """The camera that fits the ``points`` into the ``box`` of pixels: left, top, right, bottom."""
    seen = points @ axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    corner, opposite = np.array(box[:2]), np.array(box[2:])
    scale = float(((opposite - corner) / np.maximum(high - low, 1e-6)[:2]).min())
    return Camera(axes, scale, np.append((corner + opposite) / 2, 0.0) - scale * (low + high) / 2)
