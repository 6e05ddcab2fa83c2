"""The picture of the comparisons."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from benchmarks.comparisons import Results

_COLOURS = ("#0072B2", "#E69F00", "#009E73")
_LEAST = 0.3


def draw(results: Results, path: Path) -> None:
    solvers = [entry.solver for entry in max(results.values(), key=len)]
    figure = Figure(figsize=(8, 1.2 + 0.24 * len(results) * (len(solvers) + 0.6)), layout="constrained")
    axes, height = figure.subplots(), 0.8 / len(solvers)
    times = [1e3 * entry.seconds for entries in results.values() for entry in entries if entry.verdict.is_good]
    axes.set(xscale="log", xlim=(_LEAST, 6 * max(times, default=1)), xlabel="Processor time to a good answer (ms)")
    for row, entries in enumerate(results.values()):
        for index, (entry, colour) in enumerate(zip(entries, _COLOURS, strict=False)):
            place, end, label = row + (index + 0.5) * height - 0.4, _LEAST, "no good answer"
            if entry.verdict.is_good:
                end = 1e3 * entry.seconds
                label = f"{end:.{1 if end < 10 else 0}f} ms" + (
                    f", {entry.seconds / entries[0].seconds:.1f} ×" if index else ""
                )
                axes.barh(place, end, 0.9 * height, color=colour)
            axes.text(1.08 * end, place, label, va="center", size=9, color="black" if entry.verdict.is_good else colour)
    axes.set_yticks(range(len(results)), list(results))
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.spines[["top", "right"]].set_visible(False)
    keys = [Patch(color=colour, label=solver) for solver, colour in zip(solvers, _COLOURS, strict=False)]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
