"""The record of one plan's phases. It reads the clock, but decides nothing."""

from collections.abc import Sequence
from time import perf_counter

from prioc_ros.problem.plan import Phase

NO_PATH = "no path"


class Trace:
    def __init__(self) -> None:
        self.phases: list[Phase] = []
        self.iterations = self._noted_iterations = 0
        self._began = self._noted_at = perf_counter()

    def note(self, name: str, levels: int, norms: Sequence[float], outcome: str) -> None:
        """End a phase, which has all the time and the iterations since the last."""
        now = perf_counter()
        self.phases.append(
            Phase(name, levels, now - self._noted_at, self.iterations - self._noted_iterations, norms, outcome)
        )
        self._noted_at, self._noted_iterations = now, self.iterations

    def note_out_of_time(self) -> None:
        self.note("cut short", 0, [], "the time budget ran out")

    def elapsed(self) -> float:
        return perf_counter() - self._began
