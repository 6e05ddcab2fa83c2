"""TSID's control step, timed in a process of its own, because its wheel needs Pinocchio 3.

It imports nothing of prioc_ros. Each line of standard input is a job in JSON, and gets one line back.
"""

import itertools
import json
import sys
import time
from importlib.metadata import version

import numpy as np
import pinocchio as pin
from tsid import tsid_pywrap as tsid

# Its levels are weights. Every combination is timed, and the quickest counts.
OPTIONS = {
    "solver": ("SolverHQuadProgFast", "SolverHQuadProg"),
    "torque_limits": (False, True),
    "hard_balance": (False, True),
}
_WEIGHT_RATIO, _FORCE_WEIGHT, _BANDWIDTH = 10.0, 1e-7, 10.0


def _tuned(task, size: int):
    task.setKp(np.full(size, _BANDWIDTH**2))
    task.setKd(np.full(size, 2 * _BANDWIDTH))
    return task


def _add_contact(formulation, robot, keys: dict):
    normal, frame = np.array([0.0, 0.0, 1.0]), keys["frame"]
    if len(keys["corners"]) > 1:
        contact = tsid.Contact6d(frame, robot, frame, np.array(keys["corners"]).T, normal, keys["friction"], 0.0, 1e4)
    else:
        contact = tsid.ContactPoint(frame, robot, frame, normal, keys["friction"], 0.0, 1e4)
        contact.useLocalFrame(False)
    _tuned(contact, contact.n_motion).setReference(
        robot.framePosition(formulation.data(), robot.model().getFrameId(frame))
    )
    formulation.addRigidContact(contact, _FORCE_WEIGHT)
    return contact


def _sample(motion, is_frame: bool = False):
    """From a value and its two derivatives."""
    tails = (np.eye(3).ravel(), np.zeros(3), np.zeros(3)) if is_frame else 3 * [[]]
    value, rate, change = (np.append(part, tail) for part, tail in zip(motion, tails, strict=True))
    sample = tsid.TrajectorySample(len(value), len(rate))
    sample.value(value), sample.derivative(rate), sample.second_derivative(change)
    return sample


def replay(job: dict, options: dict) -> tuple[list[float], np.ndarray]:
    """The time of each step, and its accelerations. Sampling the plan and setting the targets are not counted."""
    model = pin.buildModelFromXML(job["urdf"], pin.JointModelFreeFlyer())
    robot = tsid.RobotWrapper(model, tsid.FLOATING_BASE_SYSTEM, False)
    order = [job["joints"].index(name) for name in model.names[2:]]
    positions = np.hstack([job["base_poses"], np.array(job["positions"])[:, order]])
    velocities = np.hstack([job["base_speeds"], np.array(job["velocities"])[:, order]])
    formulation = tsid.InverseDynamicsFormulationAccForce("tsid", robot, False)
    formulation.computeProblemData(0.0, positions[0], velocities[0])
    kept = [_add_contact(formulation, robot, keys) for keys in job["contacts"]]
    balance, posture = (
        _tuned(tsid.TaskComEquality("com", robot), 3),
        _tuned(tsid.TaskJointPosture("posture", robot), len(order)),
    )
    frames = [_tuned(tsid.TaskSE3Equality(frame, robot, frame), 6) for frame in job["frames"]]
    for task in frames:
        task.setMask(np.repeat([1.0, 0.0], 3)), task.useLocalFrame(False)
    for level, task in enumerate([balance, *frames, posture]):
        is_hard = level == 0 and options["hard_balance"]
        formulation.addMotionTask(task, _WEIGHT_RATIO ** (len(frames) - level), 0 if is_hard else 1, 0.0)
    if options["torque_limits"]:
        kept.append(bounds := tsid.TaskActuationBounds("efforts", robot))
        bounds.setBounds(-model.effortLimit[6:], model.effortLimit[6:])
        formulation.addActuationTask(bounds, 1.0, 0, 0.0)
    solver = getattr(tsid, options["solver"])("solver")
    solver.resize(formulation.nVar, formulation.nEq, formulation.nIn)
    times, accelerations = [], []
    for position, velocity, goals, joint_goals in zip(
        positions, velocities, job["goals"], job["joint_goals"], strict=True
    ):
        for task, goal in zip([balance, *frames], goals, strict=True):
            task.setReference(_sample(goal, task is not balance))
        posture.setReference(_sample(np.array(joint_goals)[:, order]))
        began = time.perf_counter()
        solution = solver.solve(formulation.computeProblemData(0.0, position, velocity))
        formulation.getActuatorForces(solution)
        times.append(time.perf_counter() - began)
        found = formulation.getAccelerations(solution)[6:][np.argsort(order)]
        accelerations.append(found if solution.status == 0 else np.full(len(order), 1e9))
    return times, np.array(accelerations)


def main() -> None:
    for line in sys.stdin:
        job, answers = json.loads(line), []
        for values in job.get("settings") or itertools.product(*OPTIONS.values()):
            options = dict(zip(OPTIONS, values, strict=True))
            times, accelerations = replay(job, options)
            answers.append({"options": options, "times": times, "accelerations": accelerations.tolist()})
        print(json.dumps({"version": version("tsid"), "answers": answers}), flush=True)


if __name__ == "__main__":
    main()
