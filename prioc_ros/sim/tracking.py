"""A plan, tracked by the controller in MuJoCo."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.control import Controller, ControlSettings, Gains, PaperGains, control_legs, stance_of
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.problem import Plan, Problem
from prioc_ros.robot import Robot
from prioc_ros.sim.encoders import NoisyEncoders
from prioc_ros.sim.ground import ground_of
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.run import run_loop
from prioc_ros.sim.tracked_run import TrackedRun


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
    friction: float | None = None,
    friction_scale: float = 1.0,
    noise: float = 0.0,
    delay: float = 0.0,
    progress: Callable[[float], None] = lambda share: None,
) -> TrackedRun:
    """The run of ``duration`` seconds at 1 kHz, with its ``tasks``' errors.

    Raises NoSafeMotionError if the controller gives the plan up. An object of a job weighs for as long as it is held.
    ``friction`` gives each joint that share of its effort limit as dry friction, in place of the URDF's. The controller
    knows that, and nothing of ``mass_scale``, ``friction_scale``, the ``pushes``, the ``noise`` of `NoisyEncoders` or
    the ``delay`` of its commands in seconds. A plan that is not executable is never given up, so that one can see what
    it does; if it breaks a position limit, the joints have no stops.
    ``progress`` is told the share of the run that is done.
    """
    robot, start = problem.robot, problem.start_state
    limits = problem.limits.of_robot(robot)
    stops = not any(violation.kind == "position_limit" for violation in plan.violations)
    known = robot.friction if friction is None else _share_of_efforts(robot, friction)
    true = validation.number(friction_scale, "friction_scale", least=0.0) * known
    simulator = MujocoSimulator(
        robot,
        start.position,
        start.velocity,
        mass_scale=mass_scale,
        limits=limits,
        stops=stops,
        friction=true,
        ground=ground_of(problem, plan),
    )
    for push in pushes:
        simulator.push(*push)
    abort_error = ControlSettings.abort_error if plan.executable else validation.LARGEST_NUMBER
    settings = ControlSettings(abort_error=abort_error, friction=robot.by_joint_name(known, "friction"))
    controller = Controller(robot, gains, limits, settings, stance_of(problem))
    controller.follow(plan.trajectory, 0.0, stance=stance_of(problem, plan))
    controller.set_legs(legs := control_legs(problem, plan), 0.0)
    loads = [leg for leg in legs if leg.load_changes]
    link = LossyLink(controller, delay=delay) if validation.number(delay, "delay", least=0.0) else controller.step
    sensed = NoisyEncoders(link, noise, simulator.period, joints=robot.real_joints) if noise else link

    def control(time: float, position: Array, velocity: Array) -> Array:
        progress(time / duration if time < duration else 1.0)
        while loads and time >= loads[0].begin:
            simulator.set_robot(loads.pop(0).robot)
        effort = sensed(time, position, velocity)
        if controller.fault:
            raise NoSafeMotionError(f"no safe run: the controller gave up at {time:.3f} s. {controller.fault}")
        return effort

    return TrackedRun(
        **vars(run_loop(simulator, control, duration)), problem=problem, trajectory=plan.trajectory, plan=plan
    )


def _share_of_efforts(robot: Robot, share: float) -> Array:
    efforts = np.where(np.isin(robot.joint_names, robot.base_joints), 0.0, robot.motor_limits().effort)
    if unlimited := [name for name, effort in zip(robot.joint_names, efforts, strict=True) if np.isinf(effort)]:
        cause = f"it is a share of the URDF's effort limits, and these joints have none: {validation.some(unlimited)}"
        raise InputError(f"{cause}. State their limits or their friction in the URDF", "friction")
    return validation.number(share, "friction", least=0.0, most=1.0) * efforts
