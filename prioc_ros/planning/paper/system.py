"""The dynamics x' = f(x, u), their rollout, and the map G from controls to states."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.planning.paper import numerics

Function = Callable[[Array, Array], ArrayLike]
Derivatives = Callable[[Array, Array], tuple[ArrayLike, ArrayLike]]

_DIVERGED = 1e15


@dataclass(frozen=True)
class System:
    """A discrete system: ``advance(x, u)`` is the next state.

    ``derivatives(x, u)`` gives A = ∂f/∂x and B = ∂f/∂u. Without it, central differences are used.
    """

    advance: Function
    derivatives: Derivatives | None = None

    def __post_init__(self) -> None:
        validation.settle(self, "advance", numerics.function)
        validation.settle_optional(self, "derivatives", numerics.function)

    @classmethod
    def euler(cls, rate: Function, step: float, derivatives: Derivatives | None = None) -> "System":
        """Explicit Euler on dx/dt = ``rate(x, u)``. Here ``derivatives`` are those of the rate."""
        numerics.function(rate, "rate")
        step = validation.number(step, "step", above=0.0)

        def advance(state: Array, control: Array) -> Array:
            return state + step * numerics.numbers(rate(state, control), "rate", state.shape)

        if derivatives is None:
            return cls(advance)
        numerics.function(derivatives, "derivatives")

        def differentiate(state: Array, control: Array) -> tuple[Array, Array]:
            by_state, by_control = _checked(derivatives, state, control)
            return np.eye(len(state)) + step * by_state, step * by_control

        return cls(advance, differentiate)

    def simulate(self, start: Array, controls: Array) -> Array | None:
        """The states x₀ to x_N, one a row, or None if they diverge."""
        states = np.empty((len(controls) + 1, len(start)))
        states[0] = state = np.array(start, dtype=float)
        try:
            with np.errstate(all="ignore"):
                # The copies keep a function that writes to its arguments from changing the trajectory.
                for time, control in enumerate(np.array(controls, dtype=float), 1):
                    states[time] = state = numerics.numbers(self.advance(state, control), "advance", state.shape)
                    if not state.dot(state) < _DIVERGED**2:
                        return None
        except ArithmeticError:
            return None
        return states

    def linearize(self, states: Array, controls: Array) -> tuple[Array, Array]:
        """A and B at each step."""
        pairs = [self._derivatives(state, control) for state, control in zip(states[:-1], controls, strict=True)]
        return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])

    def _derivatives(self, state: Array, control: Array) -> tuple[Array, Array]:
        if self.derivatives is not None:
            return _checked(self.derivatives, state.copy(), control.copy())
        size = len(state)
        both = numerics.differentiate(
            lambda point: np.array(self.advance(point[:size].copy(), point[size:].copy())), np.append(state, control)
        )
        return both[:, :size], both[:, size:]


def _checked(derivatives: Derivatives, state: Array, control: Array) -> tuple[Array, Array]:
    pair = validation.listed(derivatives(state, control), "derivatives", numerics.numbers)
    shapes = [(len(state), len(state)), (len(state), len(control))]
    if [matrix.shape for matrix in pair] != shapes:
        found = " and ".join(str(matrix.shape) for matrix in pair)
        raise InputError(f"expected two matrices, of shapes {shapes[0]} and {shapes[1]}, got {found}", "derivatives")
    return pair[0], pair[1]


def compute_g(a: Array, b: Array) -> Array:
    """The G of ΔX = G ΔU, from δx' = A δx + B δu and δx₀ = 0. Its first axis is the step, from 0 to N."""
    steps, state_size, control_size = b.shape
    g = np.zeros((steps + 1, state_size, steps * control_size))
    for time in range(steps):
        past = time * control_size
        g[time + 1, :, :past] = a[time] @ g[time, :, :past]
        g[time + 1, :, past : past + control_size] = b[time]
    return g


def compute_gram(a: Array, b: Array, g: Array) -> Array:
    """GᵀG, in time quadratic in the horizon and not cubic.

    With Λ_N = I and Λ_t = I + A_tᵀ Λ_{t+1} A_t, the block (i, j) is B_iᵀ Λ_{i+1} G_{i+1, j} wherever j ≤ i.
    """
    steps, state_size, control_size = b.shape
    gram = np.empty((steps * control_size, steps * control_size))
    later = identity = np.eye(state_size)
    for time in reversed(range(steps)):
        first, last = time * control_size, (time + 1) * control_size
        gram[first:last, :last] = row = (b[time].T @ later) @ g[time + 1, :, :last]
        gram[:last, first:last] = row.T
        later = identity + a[time].T @ later @ a[time]
    return gram
