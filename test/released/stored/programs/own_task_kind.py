"""A kind of task that prioc_ros does not have: two frames stay a given distance apart.

    python examples/own_task_kind.py

CoMan holds a ball between its wrists and lifts it.
"""

from dataclasses import dataclass

import numpy as np

import prioc_ros


class Gap(prioc_ros.Measure):
    """The distance between the origins of two frames. Its derivatives are left to finite differences."""

    size = 1

    def __init__(self, first, second):
        self.frames = first, second

    def value(self, kinematics):
        first, second = (kinematics.placement(frame)[:, :3, 3] for frame in self.frames)
        return np.linalg.norm(first - second, axis=1, keepdims=True)


@dataclass(frozen=True)
class GapTask(prioc_ros.Task):
    """The two frames ``between`` are ``gap`` metres apart."""

    between: tuple[str, str]
    gap: float

    # With this line, problem files can use the keys too.
    goal_keys = (("between", "gap"),)

    def measures(self, robot):
        return (Gap(*map(robot.frame, self.between)),)

    def terms(self, robot, start):
        return (self.distance_term(*self.measures(robot), [self.gap]),)


problem = prioc_ros.Problem(
    robot=prioc_ros.load_robot("coman"),
    start={"LShLat": 0.2, "LElbj": -1.2, "RShLat": -0.2, "RElbj": -1.2},
    duration=1.5,
    tasks=[
        GapTask("hold", ("l_wrist", "r_wrist"), 0.3, during=(0.5, 1.5)),
        prioc_ros.PositionTask("lift", "l_wrist", (0.3, 0.15, 0.35)),
    ],
)

if __name__ == "__main__":
    for task in prioc_ros.plan(problem).tasks:
        print(f"{task.name:<5}  {'reached' if task.reached else 'missed':<7}  {1000 * task.error:.3f} mm")
