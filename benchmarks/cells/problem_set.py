"""A robot's folder of MotionBenchMaker problems, with the benchmark's settings."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np
import pinocchio as pin

from benchmarks.judge.body import ENDLESS, Body
from benchmarks.judge.cell import Cell

GOALS = ("joints", "pose")
CLEARANCE, ACCELERATION, JERK = 0.001, 15.0, 500.0
_FRAMES = ("panda_hand", "ee_link", "gripper_link", "left_gripper")
_SHAPES = {"box", "cylinder", "sphere"}
_LIMIT_ROUNDING = 1e-5


class ProblemSet:
    """``argument`` is FOLDER or FOLDER:FRAME. The folder has one URDF, one SRDF and problems.jsonl."""

    def __init__(self, argument: str) -> None:
        text, _, frame = argument.partition(":")
        folder = Path(text).expanduser().absolute()
        self.name = folder.name
        self.robot = {"model": str(_only(folder, "*.urdf")), "srdf": str(_only(folder, "*.srdf"))}
        self.body = Body(**self.robot)
        self.rows = list(_rows(_only(folder, "problems.jsonl"), self.body.joint_names))
        if not any(map(self.is_valid, self.rows)):
            raise SystemExit(f"{text}: no problem has a valid start and goal")
        frames = [name for name in ([frame] if frame else _FRAMES) if self.body.model.existBodyName(name)]
        if not frames:
            raise SystemExit(f"{text}: the robot has no link {frame or ' or '.join(_FRAMES)}. Give FOLDER:LINK")
        self.frame = frames[0]

    def valid(self, every: int) -> list[Mapping]:
        """One in ``every`` of the valid problems, or fewer."""
        rows = dropwhile(lambda row: not self.is_valid(row), self.rows)
        return list(filter(self.is_valid, islice(rows, 0, None, every)))

    def problem(self, row: Mapping, goal: str) -> dict:
        if goal == "joints":
            task = {"name": "goal", "joints": row["goal"]}
        else:
            task = pose_task(self.body, self.frame, self.body.posture(row["goal"]))
        keys = {"robot": self.robot, "limits": limits_of(self.body), "clearance": CLEARANCE, "tasks": [task]}
        return keys | {"start": row["start"], "obstacles": row["obstacles"]}

    def warm_up(self, goal: str) -> dict:
        """A problem that has a planner prepare the robot, with a scene and a start that no timed one has."""
        row = self.valid(len(self.rows))[0]
        return self.problem({"start": row["goal"], "goal": row["start"], "obstacles": row["obstacles"][:1]}, goal)

    def is_valid(self, row: Mapping) -> bool:
        """Whether the judge finds start and goal within the limits, and with the clearance."""
        cell, ends = Cell(self.body, row["obstacles"]), [self.body.posture(row[key]) for key in ("start", "goal")]
        return all(self.body.overshoot(end) <= _LIMIT_ROUNDING and not cell.within(end, CLEARANCE) for end in ends)


def limits_of(body: Body) -> dict:
    """The URDF's in full. The ranges are stated, since the planner would keep to a ``safety_controller``'s."""
    joints = {name: {"acceleration": ACCELERATION, "jerk": JERK} for name in body.joint_names}
    for own, lower, upper in zip(joints.values(), body.lower.tolist(), body.upper.tolist(), strict=True):
        own |= {"lower": lower, "upper": upper} if upper < ENDLESS else {}
    return {"position_margin": 0.0, "velocity_scale": 1.0, "effort_scale": 1.0, "joints": joints}


def pose_task(body: Body, frame: str, posture: np.ndarray) -> dict:
    place = body.placement(frame, posture)
    rpy = pin.rpy.matrixToRpy(place.rotation)
    return {"name": "goal", "frame": frame, "position": place.translation.tolist(), "rpy": rpy.tolist()}


def _rows(path: Path, joint_names: Sequence[str]) -> Iterator[dict]:
    for number, line in enumerate(path.read_bytes().splitlines(), 1):
        if not line.strip():
            continue
        try:
            row = json.loads(line)
            ends = {end: {name: float(row[end][name]) for name in joint_names} for end in ("start", "goal")}
            if not all(_SHAPES & obstacle.keys() for obstacle in row["obstacles"]):
                raise ValueError(f"an obstacle is none of {', '.join(sorted(_SHAPES))}")
            yield {"name": row["name"], "obstacles": row["obstacles"], **ends}
        except KeyError as error:
            raise SystemExit(f"{path}, line {number}: {error} is missing") from None
        except (AttributeError, TypeError, ValueError) as error:
            raise SystemExit(f"{path}, line {number}: {error}") from None


def _only(folder: Path, pattern: str) -> Path:
    if len(files := list(folder.glob(pattern))) != 1:
        raise SystemExit(f"{folder}: expected one {pattern}, and found {len(files)}")
    return files[0]
