"""A Panda carries a part upright to and fro across a wall, and seats it on a fixture."""

from collections.abc import Mapping, Sequence

import numpy as np

from benchmarks.cells import panda
from benchmarks.cells.attempt import attempt
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import HEADINGS, Outcome, figures, judged, seconds
from benchmarks.judge.body import Body
from benchmarks.tables import print_table

MOVES, SEATINGS, PLACES = 200, 20, 10
ROBOT = panda.ROBOT | {"payloads": [{"frame": panda.TOOL, "mass": 1.0}]}
START = (-0.55749505, 0.67633014, -0.07163511, -1.46458852, 0.05316467, 2.13909885, 0.14338489)
FIRST, SEAT, ABOVE_SEAT = (0.57148086, 0.25671712, 0.26755865), (0.45, 0.35, 0.16), (0.45, 0.35, 0.2)
_REGION = ((0.4, 0.2, 0.2), (0.6, 0.4, 0.3))
"""The corners of the box that the places are drawn from. It is mirrored on the wall's other side."""
_FIXTURE = {"name": "fixture", "box": {"center": [0.45, 0.35, 0.05], "size": [0.15, 0.15, 0.1]}}
_OTHERS = (
    panda.TABLE,
    {"name": "wall", "box": {"center": [0.6, 0, 0.2], "size": [0.45, 0.02, 0.4]}},
    {"name": "roof", "box": {"center": [0.6, 0.35, 0.75], "size": [0.45, 0.6, 0.02]}},
    {
        "name": "part",
        "cylinder": {"center": [0, 0, 0.02], "radius": 0.02, "length": 0.08},
        "held_by": panda.TOOL,
        "allow": ["panda_leftfinger", "panda_rightfinger", "panda_hand"],
    },
)


def run(options: Options) -> None:
    body, places = Body(**ROBOT), route(max(2, options.count(MOVES)))
    attempt(move(body, START, FIRST))
    outcomes, postures = [], [np.array(START)]
    for index, place in enumerate(places):
        problem = move(body, postures[-1], place)
        answer = attempt(problem)
        outcomes.append(judged(body, problem, answer, f"move {index}"))
        postures.append(answer["points"]["positions"][-1] if "points" in answer else postures[-1])
    slowest, ends = seconds(outcomes, 100) / seconds(outcomes), np.array(postures[1:])
    ranges = [_widest_range(ends, groups) for groups in (places[:, 0], places[:, 1] > 0)]
    headings = (*HEADINGS, "slowest / median", "a joint's range at one place (rad)", "on one side (rad)")
    print_table("Across the wall", headings, [[*figures(outcomes), f"{slowest:.1f}", *ranges]])
    _seat(body, postures[::2][: options.count(SEATINGS)])


def route(count: int) -> np.ndarray:
    """The tool's targets, on alternate sides of the wall. Each is one of that side's `PLACES`."""
    random = np.random.default_rng(0)
    sides = random.uniform(*_REGION, (2, PLACES, 3)) * [[[1, 1, 1]], [[1, -1, 1]]]
    sides[0, 0] = FIRST
    return sides[np.arange(count) % 2, [0, *random.integers(PLACES, size=count - 1)]]


def move(body: Body, start: Sequence[float], place: Sequence[float], may_touch: bool = False) -> dict:
    upright = {"axis": "z", "direction": "-z", "within_angle": 0.05, "during": [0, 3], "required": True}
    return {
        "robot": ROBOT,
        "duration": 3.0,
        "start": body.by_name(np.array(start)),
        "clearance": 0.01,
        "obstacles": [*_OTHERS, _FIXTURE | {"touch": ["part"]} if may_touch else _FIXTURE],
        "tasks": [
            {"name": "upright", "frame": panda.TOOL, **upright},
            {"name": "place", "frame": panda.TOOL, "position": list(place), "rpy": [np.pi, 0, 0]},
        ],
    }


def _seat(body: Body, starts: Sequence[np.ndarray]) -> None:
    outcomes: Mapping[str, list[Outcome]] = {"40 mm above the fixture": [], "on it, with `touch`": []}
    for index, start in enumerate(starts):
        problems = move(body, start, ABOVE_SEAT), move(body, start, SEAT, may_touch=True)
        for (name, own), problem in zip(outcomes.items(), problems, strict=True):
            own.append(judged(body, problem, attempt(problem), f"{name} {index}"))
    free, rows = next(iter(outcomes.values())), []
    for name, own in outcomes.items():
        depth = max((outcome.ruling.depth for outcome in own if outcome.ruling), default=np.nan)
        rows.append([name, *figures(own), f"{seconds(own) / seconds(free):.1f}", f"{1e3 * depth:.3f}"])
    print_table("Seating the part", ("the part ends", *HEADINGS, "time × free", "sinks in (mm)"), rows)


def _widest_range(postures: np.ndarray, groups: np.ndarray) -> str:
    return f"{max(np.ptp(postures[groups == group], axis=0).max() for group in set(groups)):.2f}"
