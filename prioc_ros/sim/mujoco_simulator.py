"""MuJoCo in process."""

from functools import partial

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.sim.ground import Ground
from prioc_ros.sim.mujoco_model import build_model
from prioc_ros.sim.simulator import joint_values, stops_around
from prioc_ros.sim.wheels import Wheels

_RUNAWAY_SPEED = 1e5


class MujocoSimulator:
    """A `Simulator` with the robot's rigid bodies, damping, dry friction and joint stops.

    ``limits``, by default the robot's, give the stops and the motors' greatest efforts; ``stops=False`` takes the
    stops away. ``mass_scale`` multiplies every mass and inertia. ``friction``, in N m or N for each joint or for
    all, replaces the URDF's. It touches nothing but the ``ground`` of `ground_of`.
    """

    def __init__(
        self,
        robot: Robot,
        position: ArrayLike,
        velocity: ArrayLike = 0.0,
        *,
        period: float = 0.001,
        mass_scale: float = 1.0,
        limits: JointLimits | None = None,
        stops: bool = True,
        friction: ArrayLike | None = None,
        ground: Ground | None = None,
    ) -> None:
        self.period = validation.number(period, "period", above=0.0)
        self._robot = robot
        limits = limits or robot.limits
        self._effort_limit = robot.motor_limits(limits).effort
        start = joint_values(position, "position", robot.size)
        ranges = stops_around(start, limits) if stops else None
        dry = robot.friction if friction is None else joint_values(friction, "friction", robot.size)
        validation.number(dry.min(), "friction", least=0.0)
        scale = validation.number(mass_scale, "mass_scale", above=0.0)
        self._model_of = partial(
            build_model, period=self.period, mass_scale=scale, stops=ranges, friction=dry, ground=ground or Ground()
        )
        self._model = self._model_of(robot)
        self._data = mujoco.MjData(self._model)
        self._data.qpos[:] = robot.tree.body_positions(start)
        self._data.qvel[:] = robot.tree.gears @ joint_values(velocity, "velocity", robot.size)
        self._own = robot.tree.own_bodies
        self._wheels = Wheels(robot, self.period, scale) if robot.is_differential else None
        self._steps = 0
        self._pushes: list[tuple[str, Array, range]] = []
        # By default MuJoCo prints its warnings and leaves a log file in the current folder. `step` raises instead.
        if mujoco.get_mju_user_warning() is None:
            mujoco.set_mju_user_warning(lambda message: None)

    @property
    def time(self) -> float:
        return self._steps * self.period

    @property
    def position(self) -> Array:
        return self._data.qpos[self._own]

    @property
    def velocity(self) -> Array:
        return self._data.qvel[self._own]

    def push(self, frame: str, force: ArrayLike, start: float, duration: float) -> None:
        """Apply ``force``, in newtons along the root link's axes, at the origin of ``frame`` from time ``start``."""
        start, duration = validation.number(start, "start"), validation.number(duration, "duration")
        steps = range(round(start / self.period), round((start + duration) / self.period))
        self._robot.frame(frame)
        self._pushes.append((frame, np.array(validation.vector(force, "force")), steps))

    def set_robot(self, robot: Robot) -> None:
        """Go on from the present state with other masses on the same joints, as when a thing is picked up."""
        self._robot, self._model, before = robot, self._model_of(robot), self._data
        self._data = mujoco.MjData(self._model)
        self._data.qpos[:], self._data.qvel[:] = before.qpos, before.qvel
        if self._wheels:
            self._wheels.set_robot(robot)

    def step(self, effort: Array) -> None:
        data = self._data
        data.qfrc_applied[:] = 0.0
        effort = np.minimum(np.maximum(effort, -self._effort_limit), self._effort_limit)
        if self._wheels:
            effort = self._wheels.with_grip(effort, self.position, self.velocity)
        data.qfrc_applied[self._own] = effort
        for name, force, steps in self._pushes:
            if self._steps in steps and (frame := self._robot.frame(name)).joint >= 0:
                point = self._robot.kinematics(self.position).placement(frame)[0, :3, 3].copy()
                mujoco.mj_kinematics(self._model, data)
                mujoco.mj_comPos(self._model, data)
                mujoco.mj_applyFT(self._model, data, force, np.zeros(3), point, frame.joint + 1, data.qfrc_applied)
        sound = np.isfinite(data.qfrc_applied).all()
        if sound:
            mujoco.mj_step(self._model, data)
        if not (sound and np.abs(data.qvel).max() < _RUNAWAY_SPEED):
            raise NoSafeMotionError(f"the simulation diverged at {self.time:.3f} s")
        self._steps += 1
