"""The problems of the suite. All have the reference settings, and only tasks that the peers can state too."""

import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import prioc_ros
from prioc_ros import Obstacle, PathTask, PoseTask, PositionTask, Problem, Sphere
from prioc_ros.resources import resource_path

ROOT = Path(__file__).resolve().parent.parent
ALLOWANCE = 2e-4
# Here and below: the least errors that SLSQP finds on the final posture, plus the tolerance of 0.1, in millimetres.
_MOVED = {
    "+x": (0.1, 113.36, 307.85),
    "-x": (0.1, 101.27, 317.29),
    "+y": (0.1, 163.08, 272.45),
    "-y": (0.1, 81.52, 339.86),
    "+z": (0.1, 107.91, 311.16),
    "-z": (0.1, 105.34, 314.7),
}


@dataclass(frozen=True)
class Case:
    """``bounds`` has the largest error of each task that counts as the best, in metres.

    ``balls`` cover the links that can reach an obstacle, each as a frame and a radius: the peers know no other shapes.
    """

    problem: Problem
    bounds: tuple[float, ...]
    balls: tuple[tuple[str, float], ...] = ()
    speed_limits: bool = True

    @property
    def clearances(self) -> list[tuple[str, tuple[float, ...], float]]:
        """For each ball and each obstacle: the frame, the obstacle's centre, and the least distance between them."""
        spheres, room = [obstacle.shape for obstacle in self.problem.obstacles], self.problem.clearance
        return [(frame, one.center, one.radius + radius + room) for one in spheres for frame, radius in self.balls]

    def shortfall(self, errors) -> float:
        """How far the errors are above the bounds, in allowances. At most 0 if they are the best."""
        return float(np.max(np.subtract(errors, self.bounds))) / ALLOWANCE


@dataclass(frozen=True)
class RankedCase(Case):
    """``bounds`` are the best errors known, and the comparison ends at the first level that is better than those."""

    def shortfall(self, errors) -> float:
        level = _coman_cases().shortfall(errors, self.bounds)
        return 0.0 if level is None else (errors[level] - self.bounds[level]) / ALLOWANCE


@cache
def demo() -> Case:
    return _case(prioc_ros.load_problem(resource_path("config/reference.yaml")), 0.1, 106.25, 313.3)


def demo_without_speed_limits() -> Case:
    return replace(demo(), speed_limits=False)


def moved_demos() -> dict[str, Case]:
    """The demo with its first target moved by 1 cm."""
    return {direction: _case(moved(demo().problem, direction), *best) for direction, best in _MOVED.items()}


def moved(problem: Problem, direction: str) -> Problem:
    shift = float(f"{direction[0]}0.01") * np.eye(3)["xyz".index(direction[1])]
    first = replace(problem.tasks[0], position=problem.tasks[0].position + shift)
    return replace(problem, tasks=[first, *problem.tasks[1:]])


def coman() -> dict[int, Case]:
    return {number: RankedCase(problem, tuple(best)) for number, (problem, best) in _coman_cases().cases().items()}


def arm() -> Case:
    """The flange takes a pose, and the elbow comes as near to a point as that allows."""
    tasks = [
        PoseTask("flange", "flange", [0.5, 0.25, 0.15], rpy=[np.pi, 0, 2.8]),
        PositionTask("elbow", "elbow", [0.0, 0.4, 0.6]),
    ]
    return _case(_on_arm(tasks, 1.5), 0.1, 240.55)


def path() -> Case:
    """The flange follows a line for the whole horizon, and the elbow ends as near to a point as that allows."""
    at_rest = _on_arm([PositionTask("elbow", "elbow", [0.0, 0.4, 0.6])], 2.0)
    first = at_rest.robot.kinematics(at_rest.start_state.position).placement(at_rest.robot.frame("flange"))[0, :3, 3]
    shares = np.linspace(0, 1, 101)
    progress = shares**3 * (10 - 15 * shares + 6 * shares**2)
    points = first + np.outer(progress, [0.5, 0.25, 0.3] - first)
    waypoints = [{"time": 2.0 * share, "position": point} for share, point in zip(shares, points, strict=True)]
    return _case(replace(at_rest, tasks=[PathTask("line", "flange", waypoints), *at_rest.tasks]), 0.1, 121.7)


def obstacles() -> Case:
    """The flange passes two spheres, one of which stands in the straight way."""
    covers = {"forearm": (np.linspace(0.09, 0.32, 5), 0.048), "wrist": ([0.0], 0.05), "hand": ([0.09], 0.062)}
    balls = {
        f"{link}_ball{index}": ({"parent": link, "position": [0, 0, float(height)]}, radius)
        for link, (heights, radius) in covers.items()
        for index, height in enumerate(heights)
    }
    tasks = [PositionTask("flange", "flange", [0.45, 0.4, 0.3]), PositionTask("elbow", "elbow", [0.0, 0.4, 0.6])]
    spheres = [Obstacle("middle", Sphere([0.55, 0.05, 0.55], 0.12)), Obstacle("low", Sphere([0.55, 0.1, 0.25], 0.1))]
    problem = _on_arm(tasks, 1.5, {name: frame for name, (frame, _) in balls.items()})
    case = _case(replace(problem, obstacles=spheres), 0.1, 101.8)
    return replace(case, balls=tuple((name, radius) for name, (_, radius) in balls.items()))


def humanoid() -> Case:
    """Standing on its left foot, it ends with the right one where it was, and reaches apart with both hands."""
    example = prioc_ros.load_problem(ROOT / "examples/humanoid.yaml")
    robot = example.robot
    sole = robot.kinematics(example.start_state.position).placement(robot.frame("right_sole"))[0, :3, 3]
    tasks = [
        PositionTask("foot", "right_sole", sole),
        PositionTask("shelf", "right_hand", [0.6, -0.45, 1.3]),
        PositionTask("rail", "left_hand", [-0.4, 1.0, 1.0]),
    ]
    return _case(replace(demo().problem, robot=robot, start=example.start, tasks=tasks, duration=2.0), 0.1, 0.1, 146.85)


SINGLE = {
    "demo": demo,
    "easy": demo_without_speed_limits,
    "arm": arm,
    "humanoid": humanoid,
    "path": path,
    "obstacles": obstacles,
}


def _on_arm(tasks, duration, frames=None) -> Problem:
    robot = prioc_ros.load_robot(ROOT / "examples/robots/arm.urdf.xacro", frames=frames or {})
    start = {"shoulder_pan": -0.6, "shoulder_lift": 0.2, "elbow_bend": 1.3, "wrist_bend": 0.8}
    return replace(demo().problem, robot=robot, start=start, tasks=tasks, duration=duration)


def _case(problem: Problem, *best_millimetres: float) -> Case:
    return Case(problem, tuple(error / 1000 + ALLOWANCE for error in best_millimetres))


def _coman_cases():
    if str(ROOT / "test") not in sys.path:
        sys.path.append(str(ROOT / "test"))
    from support import coman_cases

    return coman_cases
