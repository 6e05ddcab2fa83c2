"""A robot's folder of MotionBenchMaker problems, with the benchmark's settings."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pinocchio as pin

from benchmarks.judge.body import Body
from benchmarks.judge.cell import Cell

GOALS = ("joints", "pose")
CLEARANCE, ACCELERATION, JERK = 0.001, 15.0, 500.0
_FRAMES = ("panda_hand", "ee_link", "gripper_link", "left_gripper")
_LIMIT_ROUNDING = 1e-5


class ProblemSet:
    """``argument`` is FOLDER or FOLDER:FRAME. The folder has one URDF, one SRDF and problems.jsonl."""

    def __init__(self, argument: str) -> None:
        text, _, frame = argument.partition(":")
        folder = Path(text).expanduser().absolute()
        self.name = folder.name
        self.robot = {"model": str(_only(folder, "*.urdf")), "srdf": str(_only(folder, "*.srdf"))}
        lines = _only(folder, "problems.jsonl").read_text(encoding="utf-8").splitlines()
        self.rows = [json.loads(line) for line in lines if line.strip()]
        self.body = Body(**self.robot)
        frames = [name for name in ([frame] if frame else _FRAMES) if self.body.model.existBodyName(name)]
        if not frames:
            raise SystemExit(f"{text}: the robot has no link {frame or ' or '.join(_FRAMES)}. Give FOLDER:LINK")
        self.frame = frames[0]

    def valid(self, rows: Sequence[Mapping]) -> list[Mapping]:
        """Those whose start and goal are within the limits and have the clearance, by the judge."""
        return [row for row in rows if self._is_valid(row)]

    def problem(self, row: Mapping, goal: str) -> dict:
        if goal == "joints":
            task = {"name": "goal", "joints": row["goal"]}
        else:
            task = pose_task(self.body, self.frame, self.body.posture(row["goal"]))
        keys = {"robot": self.robot, "limits": limits_of(self.body), "clearance": CLEARANCE, "tasks": [task]}
        return keys | {"start": row["start"], "obstacles": row["obstacles"]}

    def warm_up(self, goal: str) -> dict:
        """A problem that has a planner prepare the robot, with a scene and a start that no timed one has."""
        row = next(filter(self._is_valid, self.rows))
        return self.problem({"start": row["goal"], "goal": row["start"], "obstacles": row["obstacles"][:1]}, goal)

    def _is_valid(self, row: Mapping) -> bool:
        cell, ends = Cell(self.body, row["obstacles"]), [self.body.posture(row[key]) for key in ("start", "goal")]
        return all(self.body.overshoot(end) <= _LIMIT_ROUNDING and not cell.within(end, CLEARANCE) for end in ends)


def limits_of(body: Body) -> dict:
    joints = {name: {"acceleration": ACCELERATION, "jerk": JERK} for name in body.joint_names}
    return {"position_margin": 0.0, "velocity_scale": 1.0, "effort_scale": 1.0, "joints": joints}


def pose_task(body: Body, frame: str, posture: np.ndarray) -> dict:
    place = body.placement(frame, posture)
    rpy = pin.rpy.matrixToRpy(place.rotation)
    return {"name": "goal", "frame": frame, "position": place.translation.tolist(), "rpy": rpy.tolist()}


def _only(folder: Path, pattern: str) -> Path:
    if len(files := list(folder.glob(pattern))) != 1:
        raise SystemExit(f"{folder}: expected one {pattern}, and found {len(files)}")
    return files[0]
