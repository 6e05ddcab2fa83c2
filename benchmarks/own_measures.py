"""What it costs to write the demo's three measures in Python."""

from dataclasses import dataclass, replace

import numpy as np

import prioc_ros
from benchmarks import cases
from benchmarks.measuring import planner, seconds_of
from benchmarks.tables import millimetres, print_table
from prioc_ros.arrays import Array
from prioc_ros.robot import Frame, Kinematics
from prioc_ros.tasks.vectors import FramePosition

_REPEATS = 9


class _Subclass(FramePosition):
    pass


class _OwnValue(prioc_ros.Measure):
    size = 3

    def __init__(self, frame: Frame) -> None:
        self.frame = frame

    def value(self, kinematics: Kinematics) -> Array:
        return kinematics.placement(self.frame)[:, :3, 3]


class _OwnJacobian(_OwnValue):
    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        origins = kinematics.placement(self.frame)[:, :, 3]
        return origins[:, :3], kinematics.jacobian(origins, self.frame.moved_by)


class _OwnCurvature(_OwnJacobian):
    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return kinematics.curvature(jacobian, weights)


class _SubclassJacobian(FramePosition):
    linearize = _OwnJacobian.linearize


_KINDS = {
    "built in": FramePosition,
    "a subclass that changes nothing": _Subclass,
    "a subclass with its own `linearize`": _SubclassJacobian,
    "a `Measure` with `linearize`": _OwnJacobian,
    "the same with `curvature`": _OwnCurvature,
    "a `Measure` with only `value`": _OwnValue,
}


@dataclass(frozen=True)
class _Reach(prioc_ros.PositionTask):
    kind: type = FramePosition

    def measures(self, robot: prioc_ros.Robot) -> tuple[prioc_ros.Measure, ...]:
        return (self.kind(robot.frame(self.frame)),)


def run() -> None:
    demo = cases.demo().problem
    calls = [
        planner(replace(demo, tasks=[_Reach(task.name, task.frame, task.position, kind) for task in demo.tasks]))
        for kind in _KINDS.values()
    ]
    times = np.median([[seconds_of(call) for call in calls] for _ in range(_REPEATS)], axis=0)
    rows = [
        [name, f"{1e3 * seconds:.1f}", f"{seconds / times[0]:.1f}", millimetres(task.error for task in call().tasks)]
        for name, call, seconds in zip(_KINDS, calls, times, strict=True)
    ]
    print_table("The demo with its measures in Python", ["measure", "time (ms)", "×", "errors (mm)"], rows)
