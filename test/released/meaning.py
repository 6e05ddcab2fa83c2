"""What a problem file means, in numbers that depend on no planner."""

from dataclasses import asdict, replace

import numpy as np

from prioc_ros import Trajectory
from prioc_ros.problem import measure_results
from prioc_ros.robot import Dynamics

PROBLEMS = [
    *(f"examples/{name}.yaml" for name in ("humanoid", "line", "pick", "shelf", "tray")),
    *("config/demo.yaml", "config/reference.yaml", "every_key/scene.yaml", "small/reach.yaml"),
    *("manual/collisions.yaml", "manual/problem_file.yaml", "small/no_duration.json"),
]
# These plan in a moment, and have one best set of errors.
PLANNED = ["examples/line.yaml", "examples/pick.yaml", "examples/tray.yaml", "config/demo.yaml"]
PLANNED += ["config/reference.yaml", "manual/collisions.yaml", "manual/problem_file.yaml", "small/no_duration.json"]
# Each plan file, with its problem and its solver.
PLANS = {
    "plans/demo.json": ("config/demo.yaml", "default"),
    "plans/shelf.json": ("examples/shelf.yaml", "default"),
    "plans/reach.json": ("small/reach.yaml", "default"),
    "plans/paper.json": ("small/reach.yaml", "paper"),
    "plans/weighted.json": ("small/reach.yaml", "weighted"),
}


def meaning(problem):
    """The names, and the start, limits, efforts and errors on a motion in which each joint drifts at its own speed."""
    problem = replace(problem, duration=problem.duration or 1.0)
    robot, times = problem.robot, problem.times
    speeds = np.tile(0.1 * np.cos(np.arange(robot.size)), (len(times), 1))
    states = problem.start_state.position + times[:, None] * speeds, speeds, 0 * speeds
    efforts = Dynamics(robot).efforts(*states)
    results = measure_results(problem, Trajectory(robot.joint_names, times, *states, efforts))
    numbers = {
        "times": [len(times), times[-1]],
        "start": np.ravel(problem.start_state),
        "efforts": efforts[-1],
        "errors": [[result.error, result.angle_error or 0.0] for result in results],
        "clearance": problem.clearance,
        **asdict(problem.joint_limits),
    }
    names = [*robot.joint_names, *(item.name for item in (*problem.tasks, *problem.obstacles))]
    return {"names": names, "numbers": {key: np.ravel(values).tolist() for key, values in numbers.items()}}
