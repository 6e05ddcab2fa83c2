"""The Panda of example-robot-data, for the benchmarks that need no data set."""

import sysconfig
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.judge.cell import Cell

FOLDER = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots/panda_description")
ROBOT = {
    "model": str(FOLDER / "urdf/panda.urdf"),
    "srdf": str(FOLDER / "srdf/panda.srdf"),
    "locked": {"panda_finger_joint1": 0.022},
}
TOOL = "panda_hand_tcp"
TABLE = {"name": "table", "box": {"center": [0.3, 0, -0.025], "size": [1.4, 1.6, 0.05]}}


def free_postures(cell: Cell, room: float, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Evenly drawn within the limits, with ``room`` metres round every link."""
    while True:
        posture = random.uniform(cell.body.lower, cell.body.upper)
        if not cell.within(posture, room):
            yield posture
