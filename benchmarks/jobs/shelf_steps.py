"""The shelf job as a user would cut it up: six plain plans with stops between them, for one grasp.

Nothing here uses the planner of jobs. So steps that the judge accepts show that a job has a solution.
"""

import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

import prioc_ros
from benchmarks.cells.attempt import built, timed
from benchmarks.jobs.files import named
from benchmarks.judge.solids import pose

_THROUGHOUT = {"during": ["start", "end"]}
# Seconds of processor time. A step that can be done takes less, and the search for one that cannot may take minutes.
_PATIENCE = 0.8
_BEGAN = time.monotonic(), time.process_time()
_TABLES = ("positions", "velocities", "accelerations")


class Stitched(NamedTuple):
    points: dict
    events: dict[str, float]

    @property
    def duration(self) -> float:
        return float(self.points["times"][-1])


class Steps:
    """``grasp`` counts among the alternatives of the task ``take``."""

    def __init__(self, problem: Mapping, grasp: int) -> None:
        self._problem, self._tasks, self._can = problem, named(problem, "tasks"), named(problem, "obstacles")["can"]
        self._grip = pose(self._tasks["take"]["any_of"][grasp])
        self._spots = {"pick": pose(self._can["cylinder"]), "place": pose(self._tasks["put_down"], "position")}

    def can_reach(self, spot: str) -> bool:
        """Whether a clear posture holds the can with this grasp at the ``pick`` or the ``place``."""
        return self._has_posture(self._goal(self._spots[spot] * self._grip))

    def single_plan(self) -> dict:
        """A plain problem in this scene: from the start into the shelf, with an empty hand and only a goal."""
        goal = self._goal(self._spots["place"] * self._grip)
        return self._plain(self._problem["start"], [goal], self._lying("pick"), frames={})

    def carry_plan(self, steps: Stitched) -> dict:
        """The longest of these steps: from above the table to above the board, with the can upright in the hand."""
        points, (goal, way, can) = steps.points, self._steps()[3]
        lifted = points["positions"][np.searchsorted(points["times"], steps.events["lifted"])]
        return self._plain(dict(zip(points["joint_names"], lifted.tolist(), strict=True)), [goal, *way], can)

    def one_by_one(self, postures: Mapping[str, Mapping] | None = None) -> Stitched | None:
        """Each step from where the last one ended, or None if one is refused. ``postures`` replace the steps' poses."""
        start, parts = self._problem["start"], []
        if not (postures or all(self._has_posture(goal) for goal, *_ in self._steps())):
            return None
        for event, (goal, way, can) in zip(self._problem["events"], self._steps(), strict=True):
            goal = {"name": "goal", "joints": postures[event["name"]]} if postures else goal
            answer = _step(self._plain(start, [task | {"required": True} for task in (goal, *way)], can))
            if "points" not in answer:
                return None
            parts.append(points := answer["points"])
            start = dict(zip(points["joint_names"], points["positions"][-1].tolist(), strict=True))
        return Stitched(*_stitched(parts, self._problem["events"]))

    def _has_posture(self, goal: Mapping) -> bool:
        problem = built(self._plain(self._problem["start"], [goal], self._lying("pick"), frames={}))
        try:
            return prioc_ros.solve_postures([problem.without_obstacles("can")])[0].reached
        except prioc_ros.NoSafeMotionError:
            return False

    def _steps(self) -> list[tuple[dict, list[dict], dict]]:
        """For each event: the goal, what holds on the way there, and the can."""
        pick, place = (self._spots[spot] * self._grip for spot in ("pick", "place"))
        near, away = (
            spot * pose(self._tasks[name], "position").inverse()
            for spot, name in ((pick, "approach"), (place, "retreat"))
        )
        lifted, over = (
            pin.SE3(spot.rotation, np.array(self._tasks[name]["position"]))
            for spot, name in ((pick, "lift"), (place, "hover"))
        )
        tool = {"frame": "tcp", **_THROUGHOUT}
        upright = {"name": "upright", "axis": self._grip.rotation[2].tolist(), "direction": "z", **tool}
        upright["within_angle"] = self._tasks["upright"]["within_angle"]
        line = {"name": "line", "position": [0, 0, 0], "free": ["z"], **tool}
        along = {spot: line | {"relative_to": spot, "rpy": [0, 0, 0]} for spot in self._spots}
        vertical = {spot: line | {"position": at.translation.tolist()} for spot, at in self._spots.items()}
        held = self._can | {"cylinder": self._cylinder(self._grip.inverse()), "held_by": "tcp"}
        return [
            (self._goal(near), [], self._lying("pick")),
            (self._goal(pick), [along["pick"]], self._lying("pick")),
            (self._goal(lifted), [upright, vertical["pick"]], held),
            (self._goal(over), [upright], held),
            (self._goal(place), [upright, vertical["place"]], held),
            (self._goal(away), [along["place"]], self._lying("place")),
        ]

    def _plain(self, start: Mapping, tasks: Sequence[Mapping], can: Mapping, frames: Mapping | None = None) -> dict:
        robot = self._problem["robot"]
        if "held_by" in can:
            robot = robot | {"payloads": [{"frame": "tcp", "mass": can["mass"]}]}
        elif frames is None:
            spots = {spot: {"parent": "panda_link0", **_keys(at * self._grip)} for spot, at in self._spots.items()}
            robot = robot | {"frames": robot["frames"] | spots}
        obstacles = [{key: value for key, value in can.items() if key != "mass"}, *self._problem["obstacles"][1:]]
        return {
            "robot": robot,
            "limits": self._problem["limits"],
            "start": start,
            "tasks": tasks,
            "obstacles": obstacles,
        }

    def _lying(self, spot: str) -> dict:
        return self._can | {"cylinder": self._cylinder(self._spots[spot])}

    def _cylinder(self, place: pin.SE3) -> dict:
        return self._can["cylinder"] | _keys(place, "center")

    @staticmethod
    def _goal(place: pin.SE3) -> dict:
        return {"name": "goal", "frame": "tcp", **_keys(place)}


def _step(problem: Mapping) -> dict:
    """A straight step stays near its start."""
    is_straight = any(task["name"] == "line" for task in problem["tasks"])
    problem = {**problem, "search": "local" if is_straight else "global"}
    # A budget is in the wall's seconds, and other programs may share the processor.
    slowness = (time.monotonic() - _BEGAN[0]) / (time.process_time() - _BEGAN[1])
    return timed(lambda: prioc_ros.plan(built(problem), time_budget=_PATIENCE * slowness, explain=False))


def _keys(place: pin.SE3, position: str = "position") -> dict:
    return {position: place.translation.tolist(), "rpy": pin.rpy.matrixToRpy(place.rotation).tolist()}


def _stitched(parts: Sequence[Mapping], events: Sequence[Mapping]) -> tuple[dict, dict[str, float]]:
    times, states, begins = [0.0], [[parts[0][key][0] for key in _TABLES]], {}
    for part, event in zip(parts, events, strict=True):
        times += (times[-1] + part["times"][1:]).tolist()
        states += zip(*(part[key][1:] for key in _TABLES), strict=True)
        begins[event["name"]] = times[-1]
        if "wait" in event:
            times.append(times[-1] + event["wait"])
            states.append(states[-1])
    tables = dict(zip(_TABLES, np.swapaxes(states, 0, 1), strict=True))
    return {"joint_names": parts[0]["joint_names"], "times": np.array(times), **tables}, begins
