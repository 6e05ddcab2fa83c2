"""The keys of a new task, obstacle or event. Each begins as something that can be planned, near the tool."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot.meshes import FORMATS
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.shapes import SHAPES
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.items import Keys

GOALS = (
    "position",
    "pose",
    "orientation",
    "direction",
    "look_at",
    "path",
    "path of poses",
    "inside",
    "outside",
    "joints",
)
SOLIDS = ("box", "sphere", "cylinder", "capsule", "plane")
REGIONS = tuple(SHAPES)
_FILE_SHAPES = {**dict.fromkeys(FORMATS, "mesh"), ".pcd": "points", ".npy": "points"}
_MOST_FILES, _MOST_LOOKED_AT = 40, 2000
_PATH_SPEED, _PATH_TIME = 0.1, 2.0
_KEPT_KEYS = ("name", "frame", "relative_to", "at", "during", "same_level", "required", "tolerance", "angle_tolerance")


def unused_name(draft: Draft, wanted: str) -> str:
    taken = {*(item.name for item in draft.items.values()), *draft.original.robot.bare.tree.frames}
    names = itertools.chain([wanted], (f"{wanted}_{number}" for number in itertools.count(2)))
    return next(name for name in names if name not in taken)


def tool_of(draft: Draft) -> str:
    """The robot's frame that the highest task names, or else its last."""
    robot = draft.original.robot.bare
    named = (one.frame for task in draft.tasks for one in task.alternatives if isinstance(one, FrameTask))
    moving = (name for name in named if name in robot.tree.frames and robot.frame(name).joint >= 0)
    return next(moving, robot.frame_names[-1])


def task_keys(draft: Draft, kind: str, given: Keys, posture: Array, size: float, place: Array | None = None) -> Keys:
    """The ``given`` task with a goal of this ``kind``: where its frame is in the ``posture``, or at ``place``."""
    keys, robot = {key: given[key] for key in _KEPT_KEYS if key in given}, draft.setting.robot
    if kind == "joints":
        joints = dict(zip(robot.joint_names, _rounded(posture), strict=True))
        return {key: value for key, value in keys.items() if key not in ("frame", "relative_to")} | {"joints": joints}
    if keys.get("frame") not in robot.tree.frames:
        keys["frame"] = tool_of(draft)
    own, reference = (
        robot.kinematics(posture).placement(robot.frame(keys.get(key, robot.root_link)))[0]
        for key in ("frame", "relative_to")
    )
    pose = np.linalg.solve(reference, own)
    point, ahead = pose[:3, 3] if place is None else place, pose[:3, 2]
    position, rpy = {"position": _rounded(point)}, {"rpy": _rounded(pin.rpy.matrixToRpy(pose[:3, :3].copy()))}
    if kind.startswith("path"):
        waypoints = [
            {"position": _rounded(point + back * size * ahead)} | (rpy if kind != "path" else {}) for back in (-1, 0)
        ]
        return _path_keys(draft, keys, waypoints)
    goals: dict[str, Keys] = {
        "position": position,
        "pose": position | rpy,
        "orientation": rpy,
        "direction": {"axis": "z", "direction": _rounded(ahead)},
        "look_at": {"axis": "z", "look_at": _rounded(point + 3 * size * ahead)},
        "inside": {"inside": shape_keys("box", point, size)},
        "outside": {"outside": shape_keys("sphere", point + 2 * size * ahead, size)},
    }
    return keys | goals[kind]


def contact_keys(draft: Draft, event: str | None, posture: Array) -> Keys:
    """The tool pushes on a level surface: from the start, or from the ``event`` on at its height in the ``posture``."""
    frame = tool_of(draft)
    height = _rounded(draft.original.robot.kinematics(posture).placement(frame)[0, :3, 3])[2]
    return {"frame": frame} | ({"during": [event, "end"], "height": height} if event else {})


def shape_keys(kind: str, center: Array, size: float) -> Keys:
    """A ``kind`` such as "mesh: part.stl" names a file."""
    kind, _, file = kind.partition(": ")
    place, side = _rounded(center), round(size, 2) or 0.01
    if file:
        return {kind: {"file": f"./{file}", "position": place}}
    rod = {"center": place, "radius": side / 4, "length": side}
    shapes = {"box": {"center": place, "size": [side] * 3}, "sphere": {"center": place, "radius": side / 2}}
    shapes |= {"plane": {"point": place, "normal": "z"}, "cone": {"apex": place, "axis": "z", "angle": 0.5}}
    return {kind: (shapes | {"cylinder": rod, "capsule": rod})[kind]}


def places_near(point: Array, size: float, kind: str) -> Iterator[Array]:
    """Where to try a new obstacle, the nearest first."""
    outward = np.append(point[:2], 0.0) if point[:2].any() else np.eye(3)[0]
    outward = outward / np.linalg.norm(outward)
    ways = [-np.eye(3)[2]] if kind == "plane" else [outward, np.cross(np.eye(3)[2], outward), np.eye(3)[2]]
    return ((point + steps * size * way).round(2) for steps in (2, 4, 8, 16) for way in ways)


def shapes_in(folder: Path) -> list[str]:
    """The kinds of `shape_keys` for the files in this folder and in those just below it."""
    found = itertools.islice(itertools.chain(folder.glob("*"), folder.glob("[!.]*/*")), _MOST_LOOKED_AT)
    kinds = []
    for file in sorted(file for file in found if file.suffix.lower() in _FILE_SHAPES):
        shapes = ["mesh", "points"] if file.suffix.lower() == ".ply" else [_FILE_SHAPES[file.suffix.lower()]]
        kinds += [f"{shape}: {file.relative_to(folder)}" for shape in shapes]
    return kinds[:_MOST_FILES]


def _path_keys(draft: Draft, keys: Keys, waypoints: list[Keys]) -> Keys:
    """With events, it leads at a speed to the task's event from the one before."""
    instants, last = ["start", *draft.names("events")], keys.pop("at", None) or keys.pop("during", ["end"])[-1]
    if len(instants) > 1:
        place = instants.index(last) if last in instants[1:] else len(instants) - 1
        return keys | {"path": waypoints, "speed": _PATH_SPEED, "during": instants[place - 1 : place + 1]}
    end = draft.original.duration or _PATH_TIME
    return keys | {"path": [{"time": time, **one} for time, one in zip((0.7 * end, end), waypoints, strict=True)]}


def _rounded(values: Array) -> list[float]:
    return list((values.round(4) + 0.0).tolist())
