"""Equation 9 of the paper, for any number of levels."""

from dataclasses import dataclass, replace
from typing import ClassVar

from prioc_ros import validation
from prioc_ros.planning.paper import Cost, PaperSolver
from prioc_ros.planning.paper.residuals import sample_levels
from prioc_ros.planning.paper.robot_costs import robot_cost
from prioc_ros.problem import Problem


@dataclass(frozen=True, kw_only=True)
class WeightedSolver(PaperSolver):
    """The solver ``weighted``: the paper's iteration on the one cost wᴷ⁻¹ g₁ + ... + w g_{K-1} + g_K.

    The sum is divided by wᴷ⁻¹. That moves no minimum, and the initial penalties then suit every w.
    """

    weight: float = 1e3
    """w. More favours the higher levels, and takes more iterations."""
    objective_weight: float = 1e-4
    """The weight of the problem's objective, where the last task has 1."""
    # The paper, too, had to adapt its thresholds: Table I's would stop before the lower tasks show in the sum.
    absolute_threshold: float = 0.0
    relative_threshold: float = 1e-5

    name: ClassVar[str] = "weighted"

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "weight", validation.number, least=1.0)
        validation.settle(self, "objective_weight", validation.number, least=0.0)

    def costs(self, problem: Problem) -> list[Cost]:
        levels = sample_levels(problem)
        weights = [self.weight**-level for level in range(len(levels))]
        terms = [replace(term, scale=w**0.5) for w, level in zip(weights, levels, strict=True) for term in level]
        return [robot_cost(problem, terms, self.objective_weight * weights[-1])]
