"""What the command line says to the benchmarks of cells."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from benchmarks.cells.problem_set import ProblemSet

Item = TypeVar("Item")


class Options(NamedTuple):
    sets: Sequence[ProblemSet]
    every: int

    def thinned(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[:: self.every]

    def count(self, in_full: int) -> int:
        return len(self.thinned(range(in_full)))
