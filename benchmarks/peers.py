"""The peers, their settings, and when they stop."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import aligator_peer
from benchmarks.crocoddyl_peer import Crocoddyl
from benchmarks.verdict import Motion, Verdict

PEERS = {"crocoddyl": Crocoddyl} | ({"aligator": aligator_peer.Aligator} if aligator_peer.WORKER.python else {})
SETTINGS_FILE = Path(__file__).with_name("peer_settings.json")
MOST_ITERATIONS = 200


class Run(NamedTuple):
    iterations: int
    motion: Motion
    verdict: Verdict

    @property
    def distance(self) -> float:
        """How far the answer is from a good one."""
        return float(np.nan_to_num(np.log1p(list(self.verdict.faults.values())).sum(), nan=np.inf))


def settings_of(peer: str, problem: str) -> dict[str, float]:
    table = json.loads(SETTINGS_FILE.read_text())
    return table.get(f"{peer} {problem}") or table[f"{peer} demo"] | {"trials": 0}


def tuned_on(problem: str) -> list[str]:
    """The peers that have settings of their own for this problem."""
    return [peer for peer in PEERS if f"{peer} {problem}" in json.loads(SETTINGS_FILE.read_text())]


def first_good(peer, guess: Motion | None = None, most: int = MOST_ITERATIONS) -> Run:
    """The first iterate that the judge accepts, which no stopping threshold can beat. Or else the nearest late one."""
    runs = []

    def is_good(motion: Motion) -> bool:
        runs.append(Run(len(runs) + 1, motion, peer.judge(motion)))
        return runs[-1].verdict.is_good

    # A run that diverges overflows, and the judge refuses it.
    with np.errstate(all="ignore"):
        peer.solve(most, guess, is_good)
    if not runs:
        is_good(peer.motion())
    return min(runs[len(runs) // 2 :], key=lambda run: run.distance)
