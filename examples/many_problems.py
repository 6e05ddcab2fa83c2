"""A thousand problems spread over Dask: which places on a table, behind a wall too, can the arm reach, and how soon?

    pip install "dask[distributed]"
    python examples/many_problems.py

It starts a worker for each core. To use a cluster, whose workers need only prioc_ros, give `--scheduler ADDRESS`.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from distributed import Client

from prioc_ros import Box, Obstacle, PoseTask, Problem, load_robot, plan_many

START = {"shoulder_pan": -0.8, "shoulder_lift": 0.3, "elbow_bend": 1.5, "wrist_bend": 1.3}
CELL = [
    Obstacle("table", Box([0.3, 0, -0.025], [1.2, 1.4, 0.05])),
    Obstacle("wall", Box([0.55, 0, 0.15], [0.5, 0.02, 0.3])),
]


def problems(count):
    robot = load_robot(Path(__file__).parent / "robots/arm.urdf.xacro")
    for x, y in np.random.default_rng(0).uniform([0.3, 0.1], [0.55, 0.45], (count, 2)):
        grasp = PoseTask("grasp", "flange", position=[x, y, 0.1], rpy=[math.pi, 0, math.pi])
        yield Problem(robot, [grasp], start=START, obstacles=CELL, limits={"acceleration": 10})


def main():
    parser = argparse.ArgumentParser(description="Plan many problems with Dask.")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--scheduler", help="the address of a running scheduler")
    options = parser.parse_args()
    local = {} if options.scheduler else {"threads_per_worker": 1, "dashboard_address": None}
    with Client(options.scheduler, **local) as client:
        began = time.perf_counter()
        results = plan_many(problems(options.count), client.get_executor(), explain=False)
        seconds = time.perf_counter() - began
    for index, result in enumerate(results):
        if isinstance(result, Exception):
            print(f"problem {index}: {result}")
    plans = [result for result in results if not isinstance(result, Exception)]
    durations = [plan.trajectory.duration for plan in plans if plan.tasks[0].reached]
    print(f"{len(durations)} of {len(results)} places reached, planned in {seconds:.1f} s")
    if durations:
        print(f"The motions take {min(durations):.2f} to {max(durations):.2f} s")


# Dask's workers import this file, and must not start workers of their own.
if __name__ == "__main__":
    main()
