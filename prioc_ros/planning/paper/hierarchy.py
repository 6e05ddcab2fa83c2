"""Equation 1: a system, its start and its costs in order, checked where they enter."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, NoSafeMotionError, under_key
from prioc_ros.planning.paper import numerics
from prioc_ros.planning.paper.cost import Cost, Expansion, Level
from prioc_ros.planning.paper.system import System

# The method holds several dense matrices with this many rows and columns, and factors them in every iteration.
MAX_UNKNOWNS = 3000
MAX_STATE_ENTRIES = 20_000


class Rollout(NamedTuple):
    """Controls, the states that they lead to, and the cost of each level."""

    controls: Array
    states: Array
    costs: Array


class Hierarchy:
    def __init__(self, system: System, start: ArrayLike, controls: ArrayLike, costs: Sequence[Cost]) -> None:
        self._system = validation.instance(system, "system", System)
        self._start = numerics.finite(start, "start")
        self._guess = numerics.finite(controls, "controls")
        if self._start.ndim != 1 or not self._start.size:
            raise InputError(f"expected a list of numbers, got an array of shape {self._start.shape}", "start")
        if self._guess.ndim != 2 or not self._guess.size:
            raise InputError(f"expected one row for each step, got an array of shape {self._guess.shape}", "controls")
        for kind, size, limit in (
            ("controls", self._guess.shape[1], MAX_UNKNOWNS),
            ("states", len(self._start), MAX_STATE_ENTRIES),
        ):
            if len(self._guess) * size > limit:
                cause = f"{len(self._guess)} steps of {size} {kind} are more than the limit of {limit} numbers"
                raise InputError(f"{cause}. Use fewer steps", "controls")
        self._levels = []
        for index, cost in enumerate(validation.listed(costs, "costs", partial(validation.instance, kind=Cost))):
            with under_key(f"costs[{index}]"):
                self._levels.append(Level(cost, self._guess.shape))
        if not self._levels:
            raise InputError("there are no costs. List at least one", "costs")

    def first_rollout(self) -> Rollout:
        states = self._system.simulate(self._start, self._guess)
        if states is None:
            raise NoSafeMotionError("the rollout of the first guess diverges. Shorten the step, or guess better")
        costs = []
        for index, level in enumerate(self._levels):
            with under_key(f"costs[{index}]"), np.errstate(all="ignore"):
                costs.append(level.value(states, self._guess))
                if not np.isfinite(costs[-1]):
                    raise InputError("the cost is not finite at the first guess")
        return Rollout(self._guess, states, np.array(costs))

    def rollout(self, controls: Array) -> Rollout | None:
        """simulateTrajectory and computeCosts. None if a state or a cost is not finite."""
        states = self._system.simulate(self._start, controls)
        if states is None:
            return None
        try:
            with np.errstate(all="ignore"):
                costs = np.array([level.value(states, controls) for level in self._levels])
        except ArithmeticError:
            return None
        return Rollout(controls, states, costs) if np.isfinite(costs).all() else None

    def expand(self, nominal: Rollout, g: Array, second_order: bool) -> list[Expansion]:
        expansions = []
        for index, level in enumerate(self._levels):
            with under_key(f"costs[{index}]"):
                expansions.append(level.expand(nominal.states, nominal.controls, g, second_order))
        return expansions
