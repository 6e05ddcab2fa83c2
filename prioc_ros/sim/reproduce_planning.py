"""The paper's Test 1, weights against priorities, and a third test: the same as the levels grow in number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from prioc_ros.planning import PaperSolver, WeightedSolver, plan
from prioc_ros.planning.paper import Parameters
from prioc_ros.problem import Plan, Problem
from prioc_ros.robot import ToolFrame, load_robot
from prioc_ros.tasks import FramePosition, PositionTask

Announce = Callable[[str], None]
"""Called with the name of each run, before it starts."""

WEIGHTS = {"w = 1e2": 1e2, "w = 1e3": 1e3, "w = 1e4": 1e4}
PRIORITIZED: dict[str, str | PaperSolver] = {
    "paper": "paper",
    "paper, Gauss-Newton": PaperSolver(second_order=False),
    "default": "default",
}
PUBLISHED = {
    "w = 1e2": ((530e-6, 0.142, 0.359), 22),
    "w = 1e3": ((54e-6, 0.307, 0.426), 54),
    "w = 1e4": ((27e-6, 0.290, 0.425), 75),
    "paper": ((507e-6, 0.107, 0.305), 18),
}
"""Table II: the errors in metres, and the iterations. The paper's targets are not published, and ours are others."""

LEVEL_COUNTS = (3, 4, 5, 6)
# More levels favour a smaller weight than any of the paper's.
LEVEL_WEIGHTS = {"w = 1e1": 1e1, **WEIGHTS}
COMPARISON_RUNS = 2 * len(WEIGHTS) + len(PRIORITIZED)
LEVEL_RUNS = len(LEVEL_COUNTS) * (len(LEVEL_WEIGHTS) + len(PRIORITIZED))

_MISS = 0.05
_BEST_POSTURE = {
    **{"WaistLat": -0.2, "WaistSag": 0.3, "WaistYaw": 0.3},
    **{"LShSag": -0.3, "LShLat": 0.9, "LShYaw": 0.3, "LElbj": -1.1},
    **{"RShSag": 0.1, "RShLat": -1.0, "RShYaw": -0.4, "RElbj": -1.2},
}
# Each level's frame, and the frame about which the freedom that is left to it swings it.
_CHAIN = {
    "gaze": "DWS",
    "LShp": "torso",
    "l_elbow": "LShr",
    "r_elbow": "RShr",
    "l_wrist": "l_elbow",
    "r_wrist": "r_elbow",
}


@dataclass(frozen=True)
class Comparison:
    """Test 1: each solver's plan, and the weighted ones again as Table I's relative threshold leaves them."""

    plans: dict[str, Plan]
    stopped_early: dict[str, Plan]


@dataclass(frozen=True)
class LevelResult:
    """Test 3: ``excess`` is the most, in metres, by which an error lies above the best one; ``level`` counts from 1."""

    solver: str
    level_count: int
    excess: float
    level: int
    plan: Plan


def compare_solvers(problem: Problem, announce: Announce) -> Comparison:
    def solve(name: str, solver: str | PaperSolver) -> Plan:
        announce(f"Test 1: {name}")
        return plan(problem, solver)

    weighted = {name: WeightedSolver(weight=weight) for name, weight in WEIGHTS.items()}
    threshold = Parameters().relative_threshold
    return Comparison(
        {name: solve(name, solver) for name, solver in {**weighted, **PRIORITIZED}.items()},
        {name: solve(name, replace(solver, relative_threshold=threshold)) for name, solver in weighted.items()},
    )


def compare_levels(demo: Problem, announce: Announce) -> Iterator[LevelResult]:
    """The weighted solver gets a threshold near rounding here, so that it does not stop before the low levels show."""
    problem, best = six_levels(demo)
    weighted = {name: WeightedSolver(weight=w, relative_threshold=1e-13) for name, w in LEVEL_WEIGHTS.items()}
    for count in LEVEL_COUNTS:
        for name, solver in {**weighted, **PRIORITIZED}.items():
            announce(f"Test 3: {count} levels, {name}")
            found = plan(replace(problem, tasks=problem.tasks[:count]), solver)
            excess = [result.error - least for result, least in zip(found.tasks, best, strict=False)]
            yield LevelResult(name, count, max(excess), int(np.argmax(excess)) + 1, found)


def six_levels(demo: Problem) -> tuple[Problem, list[float]]:
    """Six conflicting targets for CoMan, with their best errors: 0, then 50 mm at every further level.

    Each target lies beyond its frame at one posture, square to every motion that the higher levels leave to that
    frame. So that posture is the answer, for any number of the levels, and it is within the joint limits.
    """
    elbows = {f"{side.lower()}_elbow": ToolFrame(f"{side}Shr", position=(0.0, 0.0, -0.18)) for side in "LR"}
    robot = load_robot("coman", frames=elbows)
    kinematics = robot.kinematics([_BEST_POSTURE[name] for name in robot.joint_names])
    tasks: list[PositionTask] = []
    null_space, best = np.eye(robot.size), []
    for frame, pivot in _CHAIN.items():
        (point,), (jacobian,) = FramePosition(robot.frame(frame)).linearize(kinematics)
        motions = jacobian @ null_space
        inverse = np.linalg.pinv(motions, rcond=1e-6)
        outward = point - FramePosition(robot.frame(pivot)).value(kinematics)[0]
        outward -= motions @ inverse @ outward
        best.append(_MISS if tasks else 0.0)
        tasks.append(PositionTask(frame, frame, tuple(point + best[-1] * outward / np.linalg.norm(outward))))
        null_space -= inverse @ motions
    return replace(demo, robot=robot, tasks=tasks, self_collision=False), best
