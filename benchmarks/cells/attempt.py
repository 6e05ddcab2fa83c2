"""Planning a problem that is given as the plain data of a problem file, against the clock.

As a script it answers lines of JSON, so that an earlier version of the planner can run in an environment of its own.
"""

import json
import logging
import sys
import time
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

import prioc_ros


def attempt(problem: Mapping) -> dict:
    """The processor ``seconds`` that building the problem and planning took, and the ``points`` or a ``refusal``."""
    robot_of(problem)
    return timed(lambda: prioc_ros.plan(built(problem)))


def timed(call: Callable[[], prioc_ros.Plan]) -> dict:
    began = time.process_time()
    try:
        plan = call()
    except prioc_ros.PriocError as error:
        return {"seconds": time.process_time() - began, "refusal": str(error)}
    return {"seconds": time.process_time() - began, "points": points_of(plan)}


def built(problem: Mapping) -> prioc_ros.Problem:
    obstacles = [_cloud(one) if "points" in one else one for one in problem.get("obstacles", ())]
    return prioc_ros.Problem(**{**problem, "robot": robot_of(problem), "obstacles": obstacles})


def robot_of(problem: Mapping) -> prioc_ros.Robot:
    return _robot(json.dumps(problem["robot"]))


def points_of(plan: prioc_ros.Plan) -> dict:
    keys = ("joint_names", "times", "positions", "velocities", "accelerations")
    return {key: getattr(plan.trajectory, key) for key in keys}


@cache
def _robot(section: str) -> prioc_ros.Robot:
    logging.getLogger("prioc_ros").setLevel(logging.ERROR)
    return prioc_ros.load_robot(**json.loads(section))


def _cloud(obstacle: Mapping) -> prioc_ros.Obstacle:
    keys = obstacle["points"]
    return prioc_ros.Obstacle(obstacle["name"], prioc_ros.Points(keys["array"], radius=keys["radius"]))


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(attempt(json.loads(line)), default=np.ndarray.tolist), flush=True)
