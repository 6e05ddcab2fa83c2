"""What a differential drive asks of a state: its base moves only along its own x axis."""

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError
from prioc_ros.problem.trajectory import State

MAX_SLIP = 1e-3
"""In m/s. No polynomial rolls exactly."""


def in_base_axes(position: Array, rate: Array) -> tuple[Array, Array]:
    """The parts of a ``rate`` of base_x and base_y that point ahead and to the left. One state, or one a row."""
    cosine, sine = np.cos(position[..., 2]), np.sin(position[..., 2])
    return cosine * rate[..., 0] + sine * rate[..., 1], cosine * rate[..., 1] - sine * rate[..., 0]


def in_world_axes(yaw: float, ahead: float, left: float) -> Array:
    cosine, sine = np.cos(yaw), np.sin(yaw)
    return np.array([cosine * ahead - sine * left, sine * ahead + cosine * left])


def without_slip(state: State) -> State:
    """With no speed to the side, and with the acceleration to the side that its curve takes."""
    position, velocity, acceleration = state.position, state.velocity.copy(), state.acceleration.copy()
    speed, push = (float(in_base_axes(position, rate)[0]) for rate in (velocity, acceleration))
    velocity[:2] = in_world_axes(position[2], speed, 0.0)
    acceleration[:2] = in_world_axes(position[2], push, speed * velocity[2])
    return State(position, frozen(velocity), frozen(acceleration))


def rolling_start(start: State, has_acceleration: bool) -> State:
    """Raises InputError if it slips. Unless it ``has_acceleration``, a base in a curve gets that of the curve."""
    if (slip := abs(in_base_axes(start.position, start.velocity)[1])) > MAX_SLIP:
        cause = f"a differential base cannot move sideways, and this one does at {slip:.3g} m/s"
        advice = "base_x and base_y are in the world's axes: give the speed times the cosine and the sine of base_yaw"
        raise InputError(f"{cause}. {advice}", "start_velocity")
    return start if has_acceleration else start._replace(acceleration=without_slip(start).acceleration)
