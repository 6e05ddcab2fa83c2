"""A robot as a system: the state is (q, v), and the controls are the efforts of the powered joints."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.paper.hierarchy import MAX_UNKNOWNS
from prioc_ros.planning.paper.system import System
from prioc_ros.problem import Problem, Trajectory
from prioc_ros.robot import Dynamics

# The first guess of a robot that starts in motion loses this share of its speed in each step.
_BRAKING = 0.2


class RobotSystem:
    """Explicit Euler at the problem's step, on M(q) a + b(q, v) + D v = τ."""

    def __init__(self, problem: Problem, unpowered: Sequence[str] = ()) -> None:
        robot = problem.robot
        self._problem = problem
        self._dynamics = Dynamics(robot)
        self._size = robot.size
        self._powered = robot.powered_without(unpowered)
        self._selection = np.eye(robot.size)[:, self._powered]
        self.control_size = int(self._powered.sum())
        self.step = problem.horizon / problem.step_count
        self.start = np.append(problem.start_state.position, problem.start_state.velocity)
        self.system = System.euler(self._rate, self.step, self._derivatives)

    def _rate(self, state: Array, control: Array) -> Array:
        dynamics, velocity = self._dynamics, state[self._size :]
        if self._problem.robot.mimics:  # Pinocchio's forward dynamics take none
            bias = dynamics.effort(state[: self._size], velocity, np.zeros(self._size))
            mass = dynamics.mass_matrix(state[: self._size])
            return np.concatenate((velocity, np.linalg.solve(mass, self._selection.dot(control) - bias)))
        effort = self._selection.dot(control) - dynamics.damping * velocity
        return np.concatenate((velocity, pin.aba(dynamics.model, dynamics.data, state[: self._size], velocity, effort)))

    def _derivatives(self, state: Array, control: Array) -> tuple[Array, Array]:
        dynamics, size = self._dynamics, self._size
        if self._problem.robot.mimics:
            slopes = dynamics.effort_derivatives(state[:size], state[size:], self._rate(state, control)[size:])[0]
            inverse_mass = np.linalg.inv(slopes[2])
            by_position, by_velocity = -inverse_mass @ slopes[:2]
        else:
            effort = self._selection.dot(control) - dynamics.damping * state[size:]
            by_position, by_velocity, inverse_mass = pin.computeABADerivatives(
                dynamics.model, dynamics.data, state[:size], state[size:], effort
            )
            by_velocity = by_velocity - inverse_mass * dynamics.damping
        by_state, by_control = np.eye(2 * size, k=size), np.zeros((2 * size, self.control_size))
        by_state[size:, :size] = by_position
        by_state[size:, size:] = by_velocity
        by_control[size:] = inverse_mass @ self._selection
        return by_state, by_control

    def check_stability(self) -> None:
        """Euler multiplies each mode of M a + D v = 0 by 1 - h λ in a step, which grows once h λ is above 2."""
        root = np.sqrt(np.maximum(self._dynamics.damping, 0.0))
        mass = self._dynamics.mass_matrix(self.start[: self._size])
        rates, modes = np.linalg.eigh(root[:, None] * np.linalg.solve(mass, np.diag(root)))
        if self.step * rates[-1] > 2:
            joint = self._problem.robot.joint_names[np.abs(modes[:, -1]).argmax()]
            too_many = self._problem.horizon * rates[-1] / 2 * self._size > MAX_UNKNOWNS
            remedy = "That is too many steps. Lower the damping" if too_many else "Shorten step"
            raise NoSafeMotionError(
                f"explicit Euler diverges at a step of {self.step:g} s: the damping of joint {joint!r} needs a step "
                f"below {2 / rates[-1]:.2g} s. {remedy}, or use the default solver"
            )

    def gravity_compensation(self) -> Array:
        """The first guess: the controls that keep the powered joints still, after braking them if they move."""
        free, state = ~self._powered, self.start
        controls = np.zeros((self._problem.step_count, self.control_size))
        if not free.any() and not state[self._size :].any():
            return controls + self._dynamics.gravity_effort(state[: self._size])
        with np.errstate(all="ignore"):
            for control in controls:
                position, velocity = np.split(state, 2)
                effort = self._dynamics.effort(position, velocity, -_BRAKING / self.step * velocity)
                # The free joints take whatever acceleration needs no effort of them.
                mass = self._dynamics.mass_matrix(position)
                effort -= mass[:, free] @ np.linalg.solve(mass[np.ix_(free, free)], effort[free])
                control[:] = np.nan_to_num(effort[self._powered])
                state = np.asarray(self.system.advance(state, control))
        return controls

    def trajectory(self, states: Array, controls: Array) -> Trajectory:
        """The rollout as points. The last point, from which no step is taken, repeats the last control."""
        held = np.vstack([controls, controls[-1]])
        rates = np.array([self._rate(state, control) for state, control in zip(states, held, strict=True)])
        efforts = np.zeros((len(held), self._size))
        efforts[:, self._powered] = held
        positions, velocities = np.hsplit(states, 2)
        names, times = self._problem.robot.joint_names, self._problem.times
        return Trajectory(names, times, positions, velocities, rates[:, self._size :], efforts)
