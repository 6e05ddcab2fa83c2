"""What the command line says to the benchmarks of cells."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.cells.problem_set import ProblemSet


class Options(NamedTuple):
    sets: Sequence[ProblemSet]
    every: int

    def count(self, in_full: int) -> int:
        return len(range(0, in_full, self.every))
