"""Search for a peer's best settings on one problem, and keep them in peer_settings.json.

python -m benchmarks.tuning PEER PROBLEM [SECONDS]

PROBLEM is demo, easy, arm, humanoid, path, obstacles, coman, or a move of the warm start such as +x.
It goes on from the settings that are there, changes a few at random, and keeps what gives a good answer sooner.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import cases
from benchmarks.peers import MOST_ITERATIONS, PEERS, SETTINGS_FILE, first_good, settings_of

# For each setting that is no logarithm: its least value, its greatest, and the size of a usual change.
_RANGES = {"ramp": (0.0, 1.0, 0.15), "stages": (1, 40, 3), "stage_length": (1, 20, 1.5), "gain": (0.0, 1.7, 0.1)}
_LOGARITHM = (-12.0, 14.0, 0.6)


def tune(peer: str, name: str, seconds: float) -> None:
    search_settings(peer, name, partial(_score, peer, _group(peer, name)), seconds)


def search_settings(
    peer: str, name: str, score_with: Callable[[dict[str, float], float], float], seconds: float
) -> None:
    """``score_with`` takes settings and the score to beat."""
    random, began = np.random.default_rng(), time.monotonic()
    best = settings_of(peer, name)
    trials = best.pop("trials", 0)
    least = score_with(best, np.inf)
    print(f"{name} {trials}: {least:.1f}", flush=True)
    while time.monotonic() - began < seconds:
        settings, trials = _changed(best, random), trials + 1
        if (score := score_with(settings, least)) <= least:
            best, least = settings, score
            print(f"{name} {trials}: {score:.1f} {best}", flush=True)
        _save(SETTINGS_FILE, peer, name, {**best, "trials": trials})


def _group(peer: str, name: str):
    """The cases that share one set of settings, each with the motion to start from."""
    if name == "coman":
        return [(case, None) for case in list(cases.coman().values())[::6]]
    if name in cases.moved_demos():
        guess = first_good(PEERS[peer](cases.demo(), settings_of(peer, "demo"))).motion
        return [(cases.moved_demos()[name], guess)]
    return [(cases.SINGLE[name](), None)]


def _score(peer: str, group, settings: dict[str, float], to_beat: float) -> float:
    total = 0.0
    for case, guess in group:
        if (left := to_beat - total) < 1:
            return np.inf
        total += score_of(PEERS[peer](case, settings), guess, left)
    return total


def score_of(solver, guess, to_beat: float) -> float:
    """The iterations to a good answer. A run that finds none counts as the longest, plus how near it came."""
    run = first_good(solver, guess, int(min(to_beat, MOST_ITERATIONS)))
    return run.iterations if run.verdict.is_good else MOST_ITERATIONS + 20 * run.distance


def _changed(settings: dict[str, float], random: np.random.Generator) -> dict[str, float]:
    changed = dict(settings)
    for key in random.choice(list(settings), random.integers(1, 5), replace=False).tolist():
        least, most, size = _RANGES.get(key, _LOGARITHM)
        changed[key] = round(float(np.clip(settings[key] + size * random.normal(), least, most)), 2)
    return changed


def _save(path: Path, peer: str, name: str, settings: dict[str, float]) -> None:
    table = json.loads(path.read_text()) | {f"{peer} {name}": settings}
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(table[key])}" for key in sorted(table))
    path.with_suffix(".new").write_text(f"{{\n{lines}\n}}\n")
    path.with_suffix(".new").replace(path)


if __name__ == "__main__":
    with threadpool_limits(1):
        tune(sys.argv[1], sys.argv[2], float(sys.argv[3]) if len(sys.argv) > 3 else 300.0)
