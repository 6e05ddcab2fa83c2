"""Baxter carries a box over a wall with both hands."""

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.cells.options import Options
from benchmarks.jobs.files import read_job
from benchmarks.jobs.outcomes import JobOutcome, planned, verdict
from benchmarks.tables import print_table

REPEATS = 5


def run(options: Options) -> None:
    outcome = planned(read_job("two_arms"), "two arms", options.count(REPEATS))
    headings = ("verdict", "time (ms)", "cycle (s)", "the grip changes by (mm)", "by (mrad)", "lifted by (mm)")
    row = [verdict(outcome), f"{1e3 * outcome.seconds:.0f}", *_figures(outcome)]
    print_table("A box in two hands", (*headings, "least gap (mm)"), [row])


def _figures(outcome: JobOutcome) -> list[str]:
    """The grip is the right hand's pose as the left one sees it. Its change counts from the grasp."""
    if not (judged := outcome.judged):
        return [""] * 5
    left, right, box = (
        judged.places[name][outcome.between("grasp", "place")] for name in ("left_gripper", "right_gripper", "box")
    )
    grips = np.linalg.solve(left, right)
    changes = np.linalg.solve(grips[0], grips)
    length, angle = np.linalg.norm(changes[:, :3, 3], axis=1), Rotation.from_matrix(changes[:, :3, :3]).magnitude()
    return [
        f"{judged.ruling.duration:.2f}",
        *(f"{1e3 * change.max():.3f}" for change in (length, angle)),
        f"{1e3 * np.ptp(box[:, 2, 3]):.0f}",
        f"{1e3 * judged.gap:.1f}",
    ]
