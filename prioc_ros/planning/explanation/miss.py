"""The size of a miss, and whether other errors are better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import TaskResult
from prioc_ros.tasks import Term

# A change in the errors counts if it is this many tolerances, or a quarter of them.
_NOTICEABLE = 3.0


class Miss(NamedTuple):
    """The ``errors`` of a task, one for each of its ``terms``."""

    terms: Sequence[Term]
    errors: Array

    @classmethod
    def of(cls, terms: Sequence[Term], result: TaskResult) -> "Miss":
        return cls(terms, np.array([result.angle_error if term.angular else result.error for term in terms]))

    @property
    def is_reached(self) -> bool:
        return bool((self._in_tolerances <= 1).all())

    def is_below(self, other: "Miss") -> bool:
        new, old = np.linalg.norm(self._in_tolerances), np.linalg.norm(other._in_tolerances)
        return self.is_reached or bool(old - new > min(_NOTICEABLE, old / 4))

    def differs_from(self, other: "Miss") -> bool:
        return self.is_below(other) or other.is_below(self)

    def agrees_with(self, other: "Miss") -> bool:
        return bool((np.abs(self._in_tolerances - other._in_tolerances) <= 1).all())

    def __str__(self) -> str:
        sizes = zip(self.terms, self.errors, strict=True)
        return " and ".join(f"{np.degrees(e):.1f}°" if term.angular else f"{1e3 * e:.1f} mm" for term, e in sizes)

    @property
    def _in_tolerances(self) -> Array:
        return self.errors / np.array([term.tolerance for term in self.terms])
