"""One judge for every solver's answer. It looks at the points of the motion, since the peers define nothing between."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.cases import Case
from prioc_ros import Plan, PoseTask
from prioc_ros.arrays import Array

# The peers keep these by penalties, which always leave a little.
POSITION_ALLOWANCE, SPEED_ALLOWANCE, REST_ALLOWANCE, ANGLE_ALLOWANCE, CLEARANCE_ALLOWANCE = 2e-3, 0.01, 0.02, 2e-3, 1e-3


class Motion(NamedTuple):
    """States at the problem's times, and the efforts of each step or each point."""

    positions: Array
    velocities: Array
    efforts: Array
    effort: float
    defect: float = 0.0
    """The largest gap between a state and the one that the dynamics lead to."""

    @classmethod
    def of_plan(cls, plan: Plan) -> "Motion":
        return cls(plan.trajectory.positions, plan.trajectory.velocities, plan.trajectory.efforts, plan.effort)

    @classmethod
    def of_steps(cls, states, efforts, step: float, defect: float) -> "Motion":
        efforts = np.array(efforts)
        return cls(*np.hsplit(np.array(states), 2), efforts, float(step * (efforts**2).sum()), defect)


class Verdict(NamedTuple):
    errors: tuple[float, ...]
    effort: float
    position_excess: float
    speed_excess: float
    """As a share of the limit."""
    final_speed: float
    faults: dict[str, float]
    """What is beyond its allowance, and by how many allowances."""

    @property
    def is_good(self) -> bool:
        return not self.faults


def judge(case: Case, motion: Motion) -> Verdict:
    problem, limits = case.problem, case.problem.joint_limits
    errors, angle = _errors(case, motion.positions)
    position = max(0.0, np.maximum(motion.positions - limits.upper, limits.lower - motion.positions).max())
    speed = max(0.0, (np.abs(motion.velocities) / limits.velocity).max() - 1)
    final_speed = np.abs(motion.velocities[-1]).max()
    excesses = {
        "errors": case.shortfall(errors),
        "angle": angle / ANGLE_ALLOWANCE - 1,
        "position limit": position / POSITION_ALLOWANCE - 1,
        "speed limit": speed / SPEED_ALLOWANCE - 1 if case.speed_limits else 0.0,
        "effort limit": ((np.abs(motion.efforts) / limits.effort).max() - 1) / SPEED_ALLOWANCE - 1,
        "rest": final_speed / REST_ALLOWANCE - 1,
        "dynamics": motion.defect / 1e-4 - 1,
        "clearance": _intrusion(problem, motion.positions) / CLEARANCE_ALLOWANCE - 1,
    }
    faults = {name: float(excess) for name, excess in excesses.items() if not excess <= 0}
    return Verdict(errors, motion.effort, float(position), float(speed), float(final_speed), faults)


class Goal(NamedTuple):
    """A task at one point, as the peers are told it."""

    point: int
    frame: str
    position: Array
    rotation: Array | None
    level: int


def goals_of(problem) -> list[Goal]:
    goals = []
    for level, task in enumerate(problem.tasks):
        term = task.terms(problem.robot, problem.start_state.position)[0]
        rotation = Rotation.from_euler("xyz", task.rpy).as_matrix() if isinstance(task, PoseTask) else None
        for point in _points_of(problem, task).tolist():
            goals.append(Goal(point, task.frame, term.at(problem.times[[point]]).target.ravel(), rotation, level))
    return goals


def _points_of(problem, task) -> Array:
    """The indices of the points at which the task counts."""
    first, last = task.window_in(problem.horizon)
    return np.flatnonzero((problem.times > first - 1e-9) & (problem.times < last + 1e-9))


def _errors(case: Case, positions: Array) -> tuple[tuple[float, ...], float]:
    problem, distances, angles = case.problem, [], [0.0]
    for task in problem.tasks:
        points = _points_of(problem, task)
        kinematics = problem.robot.kinematics(positions[points])
        for term in task.terms(problem.robot, positions[0]):
            error = term.at(problem.times[points]).error(kinematics).max()
            (angles if term.angular else distances).append(float(error))
    return tuple(distances), max(angles)


def _intrusion(problem, positions: Array) -> float:
    if problem.clearances is None:
        return 0.0
    scene = problem.clearances.scene
    gaps = scene.world.near(positions, scene.clearances[scene.world.owners])
    return problem.clearance - gaps.distances.min(initial=problem.clearance)
