"""The controller on the Panda and the UR5 in MuJoCo, with joints and sensors as real arms have them.

python -m benchmarks.real_joints
"""

import itertools
import logging
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

import prioc_ros
from benchmarks.robots import models
from prioc_ros.arrays import Array
from prioc_ros.cli.output import columns
from prioc_ros.control import Controller, ControlSettings, Gains
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim import run_loop
from prioc_ros.sim.encoders import NoisyEncoders
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

# Each arm's tool, its start, and its locked joints.
_ARMS = {
    "panda": ("panda_hand_tcp", (0, -0.79, 0, -2.36, 0, 1.57, 0.79), ("panda_finger_joint1", "panda_finger_joint2")),
    "ur5_robot": ("tool0", (0, -1.2, 1.5, -1.9, -1.57, 0), ()),
}
_MOTIONS, _REACH, _DURATION = 4, 0.7, 1.5
_FRICTION, _FRICTION_ERROR, _MASS_ERROR, _NOISE, _DELAY = 0.02, 0.3, 0.1, 2e-5, 0.002
_SETTLING, _RESTING = 1.0, 2.0
_CASES: dict[str, dict] = {
    "the defaults": {},
    "no task levels": {"levels": False},
    "at most 1000 N m/s": {"effort_rate": 1000.0},
    "five times the noise": {"noise": 5 * _NOISE},
    "  and a speed_filter of 4 ms": {"noise": 5 * _NOISE, "gains": Gains(speed_filter=0.004)},
    "no least stiffness": {"gains": Gains(least_stiffness=0.0)},
    "friction not compensated": {"compensated": False},
}


def run() -> None:
    logging.disable(logging.WARNING)
    plans = {name: list(_plans(name)) for name in _ARMS}
    logging.disable(logging.NOTSET)
    rows = [["", *(f"{name}: {when}" for name in _ARMS for when in ("moving", "at rest"))]]
    for case, options in _CASES.items():
        worst = [np.max([row for one in plans[name] for row in _distances(*one, **options)], axis=0) for name in _ARMS]
        rows.append([case, *(f"{1000 * value:.2f}" for value in np.ravel(worst))])
    print(f"The tool's largest distance from the plan in mm, over {_MOTIONS} motions and each sign of the errors")
    print(columns(rows, "<>>>>"))


def _plans(name: str) -> Iterator[tuple[Problem, Plan]]:
    """To the tool's pose at a random posture."""
    tool, start, locked = _ARMS[name]
    robot = prioc_ros.load_robot({path.stem: path for path in models()}[name], locked=dict.fromkeys(locked, 0.0))
    for offset in np.random.default_rng(0).uniform(-_REACH, _REACH, (_MOTIONS, robot.size)):
        pose = robot.kinematics(start + offset).placement(robot.frame(tool))[0]
        task = prioc_ros.PoseTask("tool", tool, pose[:3, 3], rpy=Rotation.from_matrix(pose[:3, :3]).as_euler("xyz"))
        problem = Problem(robot, [task], _DURATION, start, self_collision=False)
        yield problem, prioc_ros.plan(problem)


def _distances(
    problem: Problem,
    plan: Plan,
    *,
    levels: bool = True,
    compensated: bool = True,
    effort_rate: float = 0.0,
    noise: float = _NOISE,
    gains: Gains | None = None,
) -> Iterator[tuple[float, float]]:
    """In motion and at rest, for a robot that is heavier or lighter, and has more friction or less."""
    robot, known = problem.robot, _FRICTION * problem.robot.limits.effort
    settings = ControlSettings(friction=robot.by_joint_name(compensated * known, ""), effort_rate=effort_rate)

    def places(postures: Array) -> Array:
        return robot.kinematics(postures).placement(robot.frame(problem.tasks[0].frame))[:, :3, 3]

    for seed, (heavier, rougher) in enumerate(itertools.product((1, -1), repeat=2)):
        flaws = {"mass_scale": 1 + heavier * _MASS_ERROR, "friction": (1 + rougher * _FRICTION_ERROR) * known}
        simulator = MujocoSimulator(robot, problem.start_state.position, **flaws)
        controller = Controller(robot, gains, settings=settings)
        controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, robot) if levels else ())
        control = NoisyEncoders(LossyLink(controller, delay=_DELAY), noise, simulator.period, seed)
        run = run_loop(simulator, control, _DURATION + _SETTLING + _RESTING)
        off = np.linalg.norm(places(run.positions) - places(plan.trajectory.sample(run.times).position), axis=1)
        yield off.max(), off[run.times >= _DURATION + _SETTLING].max()


if __name__ == "__main__":
    run()
