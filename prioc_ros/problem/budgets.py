"""How long a caller will wait for a plan and for its explanations."""

from dataclasses import dataclass
from typing import Any

from prioc_ros import validation

EXPLAIN_BUDGET = 10.0


@dataclass(frozen=True)
class Budgets:
    """The arguments of `plan` that bound its work, in seconds. None is no bound."""

    time_budget: float | None = None
    explain: bool = True
    explain_budget: float | None = EXPLAIN_BUDGET
    is_inclusive: bool = True
    """Whether explanations that a call waits for count against ``time_budget`` too."""

    def __post_init__(self) -> None:
        validation.settle_optional(self, "time_budget", validation.number, least=0.0)
        validation.settle(self, "explain", validation.flag)
        validation.settle_optional(self, "explain_budget", validation.number, least=0.0)

    @classmethod
    def asked_for(
        cls, time_budget: float | None, explain: bool, explain_budget: float | None, usual: float = EXPLAIN_BUDGET
    ) -> "Budgets":
        """Those of a command or a request. If it gives no ``explain_budget``, its time budget covers everything."""
        return cls(time_budget, explain, usual if explain_budget is None else explain_budget, explain_budget is None)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"time_budget": self.time_budget, "explain": self.explain, "explain_budget": self.explain_budget}

    def sufficed(self, spent: float) -> bool:
        """Whether a search that has ``spent`` so many seconds came to its end."""
        return self.time_budget is None or spent < self.time_budget

    def left_to_explain(self, spent: float) -> float | None:
        """The seconds for explanations that a call waits for, when it has ``spent`` so many."""
        left = max(0.0, self.time_budget - spent) if self.time_budget is not None and self.is_inclusive else None
        return min((seconds for seconds in (left, self.explain_budget) if seconds is not None), default=None)
