"""The parameters of the algorithm. The defaults are the paper's Table I."""

from dataclasses import dataclass

from prioc_ros import validation
from prioc_ros.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Table I, and two things that it lacks: a switch for the second-order term and a limit on the iterations."""

    state_penalty: float = 1.0
    """The initial s, on |ΔX|²."""
    control_penalty: float = 1e-2
    """The initial r, on |ΔU|²."""
    penalty_factor: float = 1.5
    """μ, by which s and r are raised and lowered together. More tries fewer steps, and picks a worse one."""
    epsilon: float = 1e-6
    """How much a step may add to the cost of a higher level. More lets the lower levels take longer steps."""
    absolute_threshold: float = 1e-6
    """A level with a cost below this has converged. For a position, 1e-6 is an error of 1.41 mm."""
    relative_threshold: float = 1e-2
    """So has a level whose cost changed by less than this share in one iteration."""
    pseudoinverse_tolerance: float = 1e-5
    """A level leaves to those below it the directions in which its singular values are no larger than this."""
    second_order: bool = True
    """Whether H has the term cᵀ ∂C/∂X. Without it the method is Gauss-Newton."""
    max_iterations: int = 500

    def __post_init__(self) -> None:
        for name in ("state_penalty", "control_penalty", "pseudoinverse_tolerance"):
            validation.settle(self, name, validation.number, above=0.0)
        for name in ("epsilon", "absolute_threshold", "relative_threshold"):
            validation.settle(self, name, validation.number, least=0.0)
        validation.settle(self, "penalty_factor", validation.number, least=1.01, most=1e3)
        validation.settle(self, "second_order", validation.flag)
        validation.settle(self, "max_iterations", _count)


def _count(value: object, key: str) -> int:
    number = validation.number(value, key, least=1)
    if not number.is_integer():
        raise InputError(f"expected a whole number, got {number:g}", key)
    return int(number)
