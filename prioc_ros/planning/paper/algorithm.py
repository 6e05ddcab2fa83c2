"""Algorithms 1 and 2 of Del Prete, Romano, Natale, Metta, Sandini and Nori, "Prioritized Optimal Control", ICRA 2014.

Equations and sections are numbered as there. docs/paper.md lists what the paper leaves open, and how it is read here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector, frozen
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.paper.cost import Cost, Expansion
from prioc_ros.planning.paper.hierarchy import Hierarchy, Rollout
from prioc_ros.planning.paper.parameters import Parameters
from prioc_ros.planning.paper.subproblem import Penalty, factor_penalty, subproblem, take_directions
from prioc_ros.planning.paper.system import System, compute_g, compute_gram
from prioc_ros.planning.paper.tuning import Tuning
from prioc_ros.problem import Iteration


@dataclass(frozen=True, eq=False)
class Solution:
    """``states`` x₀ to x_N are the rollout of the N ``controls``. ``history`` has one entry for each iteration.

    It has not ``converged`` if the iterations ran out, or if the rollout became too sensitive to go on.
    """

    states: Array
    controls: Array
    costs: Vector
    converged: bool
    history: tuple[Iteration, ...]


def prioritized_optimal_control(
    system: System, start: ArrayLike, controls: ArrayLike, costs: Sequence[Cost], parameters: Parameters | None = None
) -> Solution:
    """Algorithm 2: minimize the ``costs`` in order, each without raising those before it (equation 1).

    ``controls`` is the first guess, one step a row, and sets the horizon. Raises InputError for bad arguments, and
    NoSafeMotionError if the system diverges from that guess.
    """
    parameters = Parameters() if parameters is None else validation.instance(parameters, "parameters", Parameters)
    hierarchy = Hierarchy(system, start, controls, costs)
    nominal = hierarchy.first_rollout()
    scales = np.ones(len(costs))  # s_k and r_k, as multiples of their initial values
    history: list[Iteration] = []
    converged = False
    while not converged and len(history) < parameters.max_iterations:
        with np.errstate(all="ignore"):
            a, b = system.linearize(nominal.states, nominal.controls)
            g = compute_g(a, b)
            penalty = factor_penalty(compute_gram(a, b, g), parameters.state_penalty, parameters.control_penalty)
        if penalty is None:
            if history:
                break
            raise NoSafeMotionError(_too_sensitive(g))
        expansions = hierarchy.expand(nominal, g, parameters.second_order)
        new = solver_step(hierarchy, nominal, expansions, penalty, scales, parameters)
        converged = has_converged(nominal.costs, new.costs, parameters)
        nominal = new
        penalties = (scales * parameters.state_penalty, scales * parameters.control_penalty)
        history.append(Iteration(*(tuple(values.tolist()) for values in (nominal.costs, *penalties))))
    return Solution(
        frozen(nominal.states), frozen(nominal.controls), tuple(nominal.costs.tolist()), converged, tuple(history)
    )


def solver_step(
    hierarchy: Hierarchy,
    nominal: Rollout,
    expansions: Sequence[Expansion],
    penalty: Penalty,
    scales: Array,
    parameters: Parameters,
) -> Rollout:
    """Algorithm 1: the rollout of Ū + ΔU. It leaves in ``scales`` the penalties for the next iteration."""
    accepted = nominal  # ΔU ← 0
    taken: Array = np.empty((nominal.controls.size, 0))  # P ← I
    ceilings = np.empty(0)
    for level, expansion in enumerate(expansions):  # H, T and d: equations 4 and 7
        solve = subproblem(expansion, penalty, taken, (accepted.controls - nominal.controls).ravel())  # equation 8
        tuning = Tuning(hierarchy, nominal, solve, ceilings, parameters.penalty_factor)
        accepted, scales[level] = tuning.run(accepted, scales[level])  # WeightTuningLoop
        # Equation 6: from here on, these levels keep what they have gained, within ε.
        ceilings = np.minimum(np.append(ceilings, np.inf), accepted.costs[: level + 1] + parameters.epsilon)
        if level + 1 < len(expansions):
            taken = take_directions(expansion, taken, parameters.pseudoinverse_tolerance)  # P ← P - (T P)⁺ T P
    return accepted


def has_converged(before: Array, after: Array, parameters: Parameters) -> bool:
    """Section II-E: every level's cost is small, or has stopped changing."""
    small = after < parameters.absolute_threshold
    settled = np.abs(after - before) <= parameters.relative_threshold * before
    return bool((small | settled).all())


def _too_sensitive(g: Array) -> str:
    gain = np.abs(g).max()
    if np.isnan(gain):
        return "the derivatives of the dynamics are not finite along the first guess"
    return (
        f"the open-loop rollout diverges: it amplifies a change of one control {gain:.1g} times, which is too much to "
        "optimize. Plan a shorter motion"
    )
