"""The example arm at a table with a can on it, and Pinocchio's view of what a job's plan does."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pinocchio as pin

import prioc_ros

ROBOTS = Path(__file__).parents[2] / "examples/robots"
DOWN = [math.pi, 0, math.pi]
PICK, PLACE = [0.5, -0.25, 0.06], [0.45, 0.3, 0.06]
TABLE = {"name": "table", "box": {"center": [0.6, 0, -0.025], "size": [0.8, 1.4, 0.05]}}
CAN = {"name": "can", "cylinder": {"center": PICK, "radius": 0.02, "length": 0.12}, "mass": 0.5}
GRASP = {"name": "grasp", "wait": 0.2, "attach": {"object": "can", "to": "tcp"}}
RELEASE = {"name": "place", "wait": 0.2, "detach": "can"}
TAKE = {"name": "take", "frame": "tcp", "relative_to": "can", "position": [0, 0, 0.04], "rpy": DOWN, "at": "grasp"}
PUT = {"name": "put", "frame": "can", "position": PLACE, "rpy": [0, 0, 0], "at": "place"}
UPRIGHT = {
    "name": "upright",
    "frame": "can",
    "axis": "z",
    "direction": "z",
    "within_angle": 0.1,
    "during": ["grasp", "place"],
}


def box(name, center, size, **keys):
    return {"name": name, "box": {"center": center, "size": size}, **keys}


SHELF = [
    box("board", [0.65, 0.35, 0.29], [0.3, 0.3, 0.02], touch=["can"]),
    box("roof", [0.65, 0.35, 0.47], [0.3, 0.3, 0.02]),
]


@cache
def arm():
    return prioc_ros.load_robot(
        ROBOTS / "arm.urdf.xacro", frames={"tcp": {"parent": "flange", "position": [0, 0, 0.08]}}
    )


def job(tasks=(TAKE, PUT), events=(GRASP, RELEASE), obstacles=(TABLE, CAN), **keys):
    keys = {"start": {"shoulder_lift": 0.2, "elbow_bend": 1.4, "wrist_bend": 1.3}, "limits": {"acceleration": 8}} | keys
    return prioc_ros.Problem(arm(), list(tasks), events=list(events), obstacles=list(obstacles), **keys)


def solved(problem, missed=()):
    plan = prioc_ros.plan(problem)
    assert prioc_ros.check_plan(problem, plan).violations == ()
    assert [result.name for result in plan.tasks if not result.reached] == list(missed)
    assert list(plan.events) == [event.name for event in problem.events]
    assert set(plan.events.values()) <= set(plan.trajectory.times.tolist())
    assert np.diff(plan.trajectory.times).max() <= problem.step * 1.02
    return plan


def pose(problem, plan, frame, time):
    """At a time or an event."""
    model = problem.robot.bare.model
    data, posture = model.createData(), plan.trajectory.sample(plan.events.get(time, time)).position
    pin.framesForwardKinematics(model, data, problem.robot.tree.body_positions(posture))
    return data.oMf[model.getFrameId(frame)].copy()


def carried(problem, plan, time, center=PICK, grasp="grasp", holder="tcp"):
    """The pose of an object that lay upright at ``center``, and is still held at this time."""
    lying = pin.SE3(np.eye(3), np.array(center, float))
    return pose(problem, plan, holder, time) * pose(problem, plan, holder, grasp).actInv(lying)
