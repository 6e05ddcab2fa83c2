"""Every mesh of example-robot-data: does a second reader, trimesh with pycollada, find the same surface?

python -m benchmarks.meshes
"""

import logging
from collections import Counter
from importlib import metadata
from pathlib import Path

import numpy as np
import trimesh

from prioc_ros import InputError
from prioc_ros.robot.meshes import FORMATS, read_mesh

# Of the mesh's longest side, and of its area. Two readers may cut a bent polygon differently.
_BOUNDS_TOLERANCE, _AREA_TOLERANCE = 1e-5, 1e-2


def meshes() -> list[Path]:
    files = metadata.files("example-robot-data") or []
    return sorted({Path(str(file.locate())).resolve() for file in files if file.suffix.lower() in FORMATS})


def second_reading(path: Path) -> np.ndarray:
    """(triangles, 3, 3) in metres."""
    scene, parts = trimesh.load_scene(path, process=False, skip_materials=True), []
    for node in scene.graph.nodes_geometry:
        placement, name = scene.graph[node]
        part = scene.geometry[name]
        if isinstance(part, trimesh.Trimesh):
            unit = trimesh.units.unit_conversion(part.units or "meters", "meters")
            parts.append(unit * (part.triangles @ placement[:3, :3].T + placement[:3, 3]))
    return np.concatenate(parts)


def compare(path: Path) -> tuple[str, str]:
    """The outcome for one mesh, and its details."""
    try:
        ours = read_mesh(path, (1.0, 1.0, 1.0)).corners
    except InputError as error:
        return "refused", str(error)
    try:
        theirs = second_reading(path)
    except Exception as error:  # trimesh has no base class for its own
        return "not read by trimesh", repr(error)
    bounds = np.array([[corners.min(axis=(0, 1)), corners.max(axis=(0, 1))] for corners in (ours, theirs)])
    areas = [trimesh.triangles.area(corners).sum() for corners in (ours, theirs)]
    near = np.abs(bounds[0] - bounds[1]).max() <= _BOUNDS_TOLERANCE * np.ptp(bounds[1], axis=0).max()
    if near and np.isclose(*areas, rtol=_AREA_TOLERANCE, atol=0.0):
        return "alike", ""
    return "DIFFERENT", f"bounds {bounds.round(5).tolist()} m, areas {areas[0]:.5g} and {areas[1]:.5g} m²"


def run() -> None:
    counts: Counter[str] = Counter()
    logging.getLogger("trimesh").setLevel(logging.ERROR)
    for path in meshes():
        outcome, details = compare(path)
        counts[outcome] += 1
        if details:
            print(f"{str(path).rpartition('/robots/')[2]}: {outcome}: {details}", flush=True)
    summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    print(f"example-robot-data {metadata.version('example-robot-data')}, {counts.total()} meshes: {summary}")


if __name__ == "__main__":
    run()
