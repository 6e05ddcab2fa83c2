"""TIAGo drives round a table and reaches into a shelf, in seeded rooms."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin
from scipy.interpolate import PPoly

from benchmarks.cells import panda
from benchmarks.cells.attempt import attempt
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import HEADINGS, figures, judged
from benchmarks.judge.body import Body
from benchmarks.judge.curve import curve_of, instants
from benchmarks.tables import print_table

ROOMS = 100
ROBOT = {
    "model": str(panda.FOLDER.parent / "tiago_description/robots/tiago_no_hand.urdf"),
    "locked": {"wheel_left_joint": 0.0, "wheel_right_joint": 0.0, "head_1_joint": 0.0, "head_2_joint": 0.0},
}
TUCKED = {"torso_lift_joint": 0.15} | {
    f"arm_{at}_joint": angle for at, angle in enumerate((0.2, -1.34, -0.2, 1.94, -1.57, 1.37, 0.0), 1)
}
_BASE_ACCELERATIONS = {"base_x": 1.0, "base_y": 1.0, "base_yaw": 2.0}
_REST = 0.01
"""In m/s or rad/s: with every joint slower than this, the robot has stopped."""


def run(options: Options) -> None:
    rows = []
    for base in ("differential", "planar"):
        body, outcomes, slips, stops = Body(**ROBOT, base=base), [], [], 0
        attempt(room(0, base))
        for seed in range(0, ROOMS, options.every):
            problem = room(seed, base)
            outcomes.append(judged(body, problem, answer := attempt(problem), f"{base} {seed}"))
            if outcomes[-1].ruling:
                curve = curve_of(answer["points"], body.joint_names)
                slips.append(1e3 * wheel_slip(body, curve))
                stops += has_stop(curve)
        own = [f"{np.median(slips):.2f}", f"{max(slips):.2f}"] if base == "differential" else ["", ""]
        rows.append([base, *figures(outcomes), str(stops), *own])
    headings = ("base", *HEADINGS, "stop on the way", "median slip (mm/s)", "worst slip (mm/s)")
    print_table("Round the table", headings, rows)


def room(seed: int, base: str) -> dict:
    """The robot starts with any heading. The table stands across the straight way to the shelf's opening."""
    random = np.random.default_rng(seed)
    bearing, heading = random.uniform(-np.pi, np.pi, 2)
    distance, facing = random.uniform(3.8, 5.0), bearing + random.uniform(-0.8, 0.8)
    height, aside, depth = random.uniform((0.6, -0.2, 0.05), (1.2, 0.2, 0.15)).tolist()
    shelf = _floor_pose(bearing, distance, facing)
    table = _floor_pose(
        bearing + random.uniform(-0.1, 0.1), random.uniform(1.6, 2.0), bearing + random.uniform(-0.5, 0.5)
    )
    length, width = random.uniform((0.6, 1.0), (1.0, 1.8)).tolist()
    legs = {
        f"leg{at}": ([x * (length / 2 - 0.05), y * (width / 2 - 0.05), 0.35], [0.05, 0.05, 0.7])
        for at, (x, y) in enumerate(((1, 1), (1, -1), (-1, 1), (-1, -1)))
    }
    boards = {
        "cupboard": ([0.2, 0, (height - 0.15) / 2], [0.4, 0.8, height - 0.15]),
        "top": ([0.2, 0, height + 0.16], [0.4, 0.8, 0.02]),
        "left": ([0.2, 0.39, height], [0.4, 0.02, 0.3]),
        "right": ([0.2, -0.39, height], [0.4, 0.02, 0.3]),
        "back": ([0.39, 0, height], [0.02, 0.8, 0.3]),
    }
    target = {"position": shelf.act(np.array([depth, aside, height])).tolist(), "rpy": [0.0, 0.0, float(facing)]}
    joints = {name: {"acceleration": top} for name, top in _BASE_ACCELERATIONS.items()}
    # Lower down, the model's shoulder overlaps its column whatever the arm does, and it has no SRDF to excuse that.
    joints["torso_lift_joint"] = {"lower": 0.125}
    return {
        "robot": ROBOT | {"base": base},
        "start": TUCKED | {"base_yaw": float(heading)},
        "limits": {"acceleration": 3.0, "joints": joints},
        "clearance": 0.02,
        "obstacles": _boxes(table, {"table": ([0, 0, 0.72], [length, width, 0.04]), **legs}) + _boxes(shelf, boards),
        "tasks": [{"name": "reach", "frame": "arm_tool_link", **target}],
    }


def wheel_slip(body: Body, curve: PPoly) -> float:
    """The greatest speed of a wheel along its axle, at every millisecond."""
    times, wheels = instants(curve, 20), [body.model.getFrameId(f"wheel_{side}_link") for side in ("left", "right")]
    speeds = []
    for position, velocity in zip(curve(times), curve(times, 1), strict=True):
        pin.forwardKinematics(body.model, body.data, position, velocity)
        speeds += [pin.getFrameVelocity(body.model, body.data, wheel, pin.LOCAL).linear[2] for wheel in wheels]
    return float(np.abs(speeds).max())


def has_stop(curve: PPoly) -> bool:
    is_moving = np.abs(curve(instants(curve, 4), 1)).max(axis=1) > _REST
    return bool(np.diff(np.flatnonzero(is_moving)).max() > 1)


def _floor_pose(bearing: float, distance: float, yaw: float) -> pin.SE3:
    return pin.SE3(pin.rpy.rpyToMatrix(0, 0, yaw), distance * np.array([np.cos(bearing), np.sin(bearing), 0.0]))


def _boxes(place: pin.SE3, boxes: Mapping[str, tuple[list[float], list[float]]]) -> list[dict]:
    rpy = pin.rpy.matrixToRpy(place.rotation).tolist()
    return [
        {"name": name, "box": {"center": place.act(np.array(center, float)).tolist(), "size": size, "rpy": rpy}}
        for name, (center, size) in boxes.items()
    ]
