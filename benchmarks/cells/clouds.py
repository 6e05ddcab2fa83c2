"""MotionBenchMaker's scenes as clouds of points on their surfaces."""

from collections.abc import Mapping, Sequence

import numpy as np
import trimesh

from benchmarks.cells.attempt import attempt
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import HEADINGS, Outcome, figures, judged, seconds
from benchmarks.cells.problem_set import GOALS, ProblemSet
from benchmarks.judge.solids import pose
from benchmarks.tables import print_table

RADIUS = 0.005
_STRIDES = {100_000: 1, 1_000_000: 15}
"""Each size of cloud, for every so many of the problems."""
_SURFACES = {
    "box": lambda keys: trimesh.creation.box(keys["size"]),
    "cylinder": lambda keys: trimesh.creation.cylinder(keys["radius"], keys["length"]),
    "sphere": lambda keys: trimesh.creation.icosphere(radius=keys["radius"]),
}


def run(options: Options) -> None:
    table = []
    for problems in options.sets:
        rows = problems.valid(options.every)
        attempt(problems.warm_up("pose"))
        for count, stride in _STRIDES.items():
            pairs = [_outcomes(problems, row, GOALS[index % 2], count) for index, row in enumerate(rows[::stride])]
            if pairs := list(filter(None, pairs)):
                shapes, clouds = zip(*pairs, strict=True)
                ratio = seconds(clouds) / seconds(shapes)
                table.append([problems.name, "shapes", *figures(shapes), ""])
                table.append([problems.name, f"{count:,} points", *figures(clouds), f"{ratio:.1f}"])
    print_table("The scenes as clouds", ("robot", "scene", *HEADINGS, "time × shapes"), table)


def scanned(obstacles: Sequence[Mapping], count: int) -> list[dict]:
    """Each obstacle as a cloud, with about ``count`` points in all, spread evenly over the area."""
    shapes = [(kind, obstacle[kind]) for obstacle in obstacles for kind in _SURFACES.keys() & obstacle.keys()]
    surfaces = [_SURFACES[kind](keys).apply_transform(pose(keys).homogeneous) for kind, keys in shapes]
    density, clouds = count / sum(surface.area for surface in surfaces), []
    for obstacle, (_, keys), surface in zip(obstacles, shapes, surfaces, strict=True):
        points, _ = trimesh.sample.sample_surface(surface, int(np.ceil(density * surface.area)), seed=0)
        cloud = {"array": np.array(points, np.float32), "radius": RADIUS, "rpy": keys.get("rpy", (0, 0, 0))}
        clouds.append({"name": obstacle["name"], "points": cloud})
    return clouds


def _outcomes(problems: ProblemSet, row: Mapping, goal: str, count: int) -> tuple[Outcome, Outcome] | None:
    """Among the shapes and in the cloud. None if the balls reach the start or the goal."""
    clouds = scanned(row["obstacles"], count)
    if not problems.is_valid({**row, "obstacles": clouds}):
        return None
    problem, label = problems.problem(row, goal), f"{problems.name} {row['name']} {goal}"
    # The planner gets one cloud in no order, and only the judge knows which object a point is from.
    points = np.vstack([cloud["points"]["array"] for cloud in clouds])
    points = points[np.random.default_rng(0).permutation(len(points))]
    scan = {"name": "scan", "points": {"array": points, "radius": RADIUS}}
    shapes = judged(problems.body, problem, attempt(problem), label)
    answer = attempt(problem | {"obstacles": [scan]})
    return shapes, judged(problems.body, problem | {"obstacles": clouds}, answer, f"{label}, {count} points")
