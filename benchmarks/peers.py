"""The peers, their settings, and when they stop."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.crocoddyl_peer import Crocoddyl
from benchmarks.verdict import Motion, Verdict, judge

PEERS = {"crocoddyl": Crocoddyl}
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


def first_good(peer, guess: Motion | None = None, most: int = MOST_ITERATIONS) -> Run:
    """The first iterate that the judge accepts, or else the nearest. No stopping threshold can do better."""
    runs = []

    def is_good(motion: Motion) -> bool:
        runs.append(Run(len(runs) + 1, motion, judge(peer.case, motion)))
        return runs[-1].verdict.is_good

    peer.solve(most, guess, is_good)
    if not runs:
        is_good(peer.motion())
    return min(runs, key=lambda run: run.distance)
