"""The errors of a job's tasks, from where its frames and objects were."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from benchmarks.judge.ruling import AXES

_TURNS = ("rx", "ry", "rz")


def largest_errors(task: Mapping, places: Mapping, times: np.ndarray, events: Mapping) -> tuple[float, float]:
    """In metres and in radians, beyond the task's room. Of ``any_of``, those of the alternative that fits best."""
    if "any_of" in task:
        shared = {key: value for key, value in task.items() if key != "any_of"}
        return min((largest_errors(shared | goal, places, times, events) for goal in task["any_of"]), key=sum)
    named = {"start": 0.0, "end": times[-1], **events}
    first, last = (named.get(time, time) for time in task.get("during", [task.get("at", "end")] * 2))
    counts = (first <= times) & (times <= last)
    seen = places[task["frame"]][counts]
    if "relative_to" in task:
        seen = np.linalg.solve(places[task["relative_to"]][counts], seen)
    lengths, angles = _path_errors(task, seen, times[counts] - first) if "path" in task else _errors(task, seen)
    return tuple(
        max(0.0, float(np.max(errors)) - task.get(room, 0.0))
        for errors, room in ((lengths, "within"), (angles, "within_angle"))
    )


def _errors(task: Mapping, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    free, turned = task.get("free", ()), Rotation.from_matrix(seen[:, :3, :3])
    lengths = angles = np.zeros(1)
    if "position" in task:
        lengths = np.linalg.norm((seen[:, :3, 3] - task["position"]) * [axis not in free for axis in "xyz"], axis=1)
    if "axis" in task:
        angles = _angles(turned.apply(AXES[task["axis"]]), AXES[task["direction"]])
    elif "rpy" in task:
        offset = turned * Rotation.from_euler("xyz", task["rpy"]).inv()
        axes = [AXES[turn[1]] for turn in _TURNS if turn in free]
        angles = _angles(offset.apply(axes[0]), axes[0]) if axes else offset.magnitude()
    return lengths, angles


def _path_errors(task: Mapping, seen: np.ndarray, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a path at a ``speed``, on which a free turn is about the tool's own axis. All of it must be gone."""
    points = np.array([waypoint["position"] for waypoint in task["path"]])
    due = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))) / task["speed"]
    seen, elapsed = np.concatenate([seen, seen[-1:]]), np.append(np.minimum(elapsed, due[-1]), due[-1])
    lengths = np.linalg.norm(seen[:, :3, 3] - np.transpose([np.interp(elapsed, due, row) for row in points.T]), axis=1)
    if "rpy" not in task["path"][0]:
        return lengths, np.zeros(1)
    goals = Slerp(due, Rotation.from_euler("xyz", [waypoint["rpy"] for waypoint in task["path"]]))(elapsed)
    offset = goals.inv() * Rotation.from_matrix(seen[:, :3, :3])
    axes = [AXES[turn[1]] for turn in _TURNS if turn in task.get("free", ())]
    return lengths, _angles(offset.apply(axes[0]), axes[0]) if axes else offset.magnitude()


def _angles(directions: np.ndarray, goal: np.ndarray) -> np.ndarray:
    return np.arctan2(np.linalg.norm(np.cross(directions, goal), axis=1), directions @ goal)
