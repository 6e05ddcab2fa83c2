"""PlaCo's inverse dynamics step, timed in a process of its own, because its wheel needs Pinocchio 3.

It imports nothing of prioc_ros. Each line of standard input is a job in JSON, and gets one line back.
"""

import itertools
import json
import sys
import time
from importlib.metadata import version

import numpy as np
import placo

# Its levels are weights, or the first is a constraint. Every combination is timed, and the quickest counts.
OPTIONS = ("hard_first_task", "torque_limits", "rewrite_equalities", "use_sparsity")
_WEIGHT_RATIO = 30.0


def replay(job: dict, options: dict[str, bool]) -> tuple[list[float], np.ndarray]:
    """The time and the effort of each step. The targets are given, so sampling the plan costs it nothing."""
    robot = placo.RobotWrapper("robot.urdf", placo.Flags.ignore_collisions, job["urdf"])
    solver = placo.DynamicsSolver(robot)
    solver.mask_fbase(True)
    solver.dt, solver.torque_cost = job["period"], 0.0
    solver.enable_torque_limits(options["torque_limits"])
    solver.problem.rewrite_equalities = options["rewrite_equalities"]
    solver.problem.use_sparsity = options["use_sparsity"]
    tasks = [solver.add_position_task(frame, np.zeros(3)) for frame in job["frames"]]
    posture = solver.add_joints_task()
    for level, task in enumerate([*tasks, posture]):
        hard = level == 0 and options["hard_first_task"]
        task.configure(str(level), "hard" if hard else "soft", _WEIGHT_RATIO ** (len(tasks) - level))

    columns = np.array([robot.get_joint_v_offset(name) for name in job["joints"]])
    steps = len(job["positions"])
    positions, velocities = np.tile(robot.state.q, (steps, 1)), np.tile(robot.state.qd, (steps, 1))
    positions[:, columns + 1], velocities[:, columns] = job["positions"], job["velocities"]
    goals = [[tuple(motion) for motion in step] for step in np.array(job["frame_goals"])]
    postures = [list(zip(job["joints"], *step, strict=True)) for step in job["joint_goals"]]
    state, set_joint, times, efforts = robot.state, posture.set_joint, [], []
    for position, velocity, frame_goals, joint_goals in zip(positions, velocities, goals, postures, strict=True):
        began = time.perf_counter()
        state.q, state.qd = position, velocity
        robot.update_kinematics()
        for task, goal in zip(tasks, frame_goals, strict=True):
            task.target_world, task.dtarget_world, task.ddtarget_world = goal
        for goal in joint_goals:
            set_joint(*goal)
        result = solver.solve(False)
        effort = result.tau
        times.append(time.perf_counter() - began)
        efforts.append(effort[columns] if result.success else np.full(len(columns), np.inf))
    return times, np.array(efforts)


def main() -> None:
    for line in sys.stdin:
        job = json.loads(line)
        answers = []
        for values in job.get("settings") or itertools.product((False, True), repeat=len(OPTIONS)):
            options = dict(zip(OPTIONS, values, strict=True))
            times, efforts = replay(job, options)
            answers.append({"options": options, "times": times, "efforts": efforts.tolist()})
        print(json.dumps({"version": version("placo"), "answers": answers}), flush=True)


if __name__ == "__main__":
    main()
