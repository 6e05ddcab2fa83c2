"""The paper's Test 2: its plain control law on minimum-jerk references, and on plans."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control import PaperGains, PaperLaw
from prioc_ros.control.minimum_jerk import MinimumJerkReference
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning import PaperSolver, executable_plan, plan
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.sim.reproduce_planning import Announce
from prioc_ros.tasks import measures_by_level

DAMPINGS = (0.0, 0.1, 0.01)
_PLANNERS: dict[str, Callable[[Problem], Plan] | None] = {
    "minimum jerk": None,
    "paper": partial(plan, solver="paper"),
    "paper, smoothed": partial(executable_plan, solver="paper"),
    "Gauss-Newton, smoothed": partial(executable_plan, solver=PaperSolver(second_order=False)),
    "default": plan,
}
REFERENCES = tuple(_PLANNERS)
TRACKING_RUNS = len(DAMPINGS) * len(REFERENCES)
# The motion that is left is measured between these times after the planned end.
SETTLED, END = 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Tracking:
    """One run. ``paths`` and ``wanted`` are each task's point and its reference, of shape (tasks, times, 3)."""

    reference: str
    damping: float
    times: Array
    paths: Array
    wanted: Array
    targets: Array
    peak_effort: float
    diverged: bool

    @property
    def speed_left(self) -> Array:
        """Each point's greatest speed in the run's last second."""
        speeds = np.linalg.norm(np.diff(self.paths, axis=1), axis=2) / np.diff(self.times)
        return speeds[:, self.times[1:] > self.times[-1] - (END - SETTLED)].max(axis=1)

    @property
    def errors(self) -> Array:
        """Each point's last distance from its target."""
        return np.linalg.norm(self.paths[:, -1] - self.targets, axis=1)


def compare_tracking(problem: Problem, announce: Announce) -> Iterator[Tracking]:
    """Every reference at every damping of the pseudoinverse."""
    for name in REFERENCES:
        planner = _PLANNERS[name]
        trajectory = None if planner is None else planner(problem).trajectory
        for damping in DAMPINGS:
            announce(f"Test 2: {name}, damping {damping:g}")
            yield track(problem, name, trajectory, damping)


def track(problem: Problem, name: str, trajectory: Trajectory | None, damping: float) -> Tracking:
    """Follow the trajectory, or with None the minimum-jerk references to the targets. Each task is one position.

    As in the paper, the joints have no stops and the motors no limits.
    """
    robot, start = problem.robot, problem.start_state.position
    law, gains = PaperLaw(robot), PaperGains(pseudoinverse_damping=damping)
    levels = measures_by_level(problem.tasks, robot)
    targets = np.array([task.terms(robot, start)[0].target for task in problem.tasks])

    def points(postures: Array) -> Array:
        return np.array([measure.value(robot.kinematics(postures)) for (measure,) in levels])

    generators = list(map(partial(MinimumJerkReference, duration=problem.horizon), points(start)[:, 0], targets))

    def control(time: float, position: Array, velocity: Array) -> Array:
        if trajectory is None:
            return law.effort(position, velocity, levels, [generator.at(time) for generator in generators], gains)
        return law.track(position, velocity, trajectory.sample(time), levels, gains)

    times, postures, peak_effort, diverged = _simulate(problem, control)
    if trajectory is None:
        wanted = np.array([[generator.at(time).position for time in times] for generator in generators])
    else:
        wanted = points(trajectory.sample(times).position)
    return Tracking(name, damping, times, points(postures), wanted, targets, peak_effort, diverged)


def _simulate(problem: Problem, control: Callable[[float, Array, Array], Array]) -> tuple[Array, Array, float, bool]:
    """Unlike `run_loop`, this keeps the part of a run before it diverges."""
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.mujoco_simulator import MujocoSimulator

    robot = problem.robot
    unlimited = replace(robot.limits, effort=np.full(robot.size, np.inf))
    simulator = MujocoSimulator(robot, problem.start_state.position, limits=unlimited, stops=False)
    postures, peak_effort, diverged = [simulator.position], 0.0, False
    try:
        for _ in range(round((problem.horizon + END) / simulator.period)):
            effort = control(simulator.time, simulator.position, simulator.velocity)
            simulator.step(effort)
            postures.append(simulator.position)
            peak_effort = max(peak_effort, float(np.abs(effort).max()))
    except NoSafeMotionError:
        diverged = True
    return simulator.period * np.arange(len(postures)), np.array(postures), peak_effort, diverged
