"""A plan, tracked by the controller in MuJoCo."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from prioc_ros.arrays import Array, Vector
from prioc_ros.control import Controller, ControlSettings, Gains, PaperGains
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.run import run_loop
from prioc_ros.sim.tracked_run import TrackedRun
from prioc_ros.tasks import measures_by_level
from prioc_ros.validation import LARGEST_NUMBER


class Push(NamedTuple):
    """A force in newtons, along the root link's axes, on the origin of a frame."""

    frame: str
    force: Vector
    start: float
    duration: float


def track_plan(
    problem: Problem,
    plan: Plan,
    duration: float,
    *,
    mass_scale: float = 1.0,
    pushes: Sequence[Push] = (),
    gains: Gains | PaperGains | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> TrackedRun:
    """The run of ``duration`` seconds at 1 kHz, with its ``tasks``' errors.

    Raises NoSafeMotionError if the controller gives the plan up.
    The controller knows nothing of ``mass_scale`` or of the ``pushes``. A plan that is not executable is never
    given up, so that one can see what it does; if it breaks a position limit, the joints have no stops.
    ``progress`` is told the share of the run that is done.
    """
    robot, start = problem.robot, problem.start_state
    limits = problem.limits.of_robot(robot)
    stops = not any(violation.kind == "position_limit" for violation in plan.violations)
    simulator = MujocoSimulator(
        robot, start.position, start.velocity, mass_scale=mass_scale, limits=limits, stops=stops
    )
    for push in pushes:
        simulator.push(*push)
    settings = ControlSettings() if plan.executable else ControlSettings(abort_error=LARGEST_NUMBER)
    controller = Controller(robot, gains, limits, settings)
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, robot))

    def control(time: float, position: Array, velocity: Array) -> Array:
        progress(time / duration if time < duration else 1.0)
        effort = controller.step(time, position, velocity)
        if controller.fault:
            raise NoSafeMotionError(f"no safe run: the controller gave up at {time:.3f} s. {controller.fault}")
        return effort

    return TrackedRun(**vars(run_loop(simulator, control, duration)), problem=problem, trajectory=plan.trajectory)
