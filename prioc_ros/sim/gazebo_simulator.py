"""Gazebo's server in process, one step at a time."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gz import math7, sim8  # noqa: F401 (sim8 needs the types that math7 registers)
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.problem import Obstacle
from prioc_ros.robot import Dynamics, JointLimits, Robot
from prioc_ros.sim.gazebo_world import MODEL_NAME, world_text
from prioc_ros.sim.ground import Ground
from prioc_ros.sim.linkage import Linkage
from prioc_ros.sim.simulator import joint_values, stops_around
from prioc_ros.sim.wheels import Wheels


class GazeboSimulator:
    """A `Simulator` with the robot's rigid bodies, damping and joint stops, at rest at ``position``.

    ``limits``, by default the robot's, give the stops and the motors' greatest efforts. ``mass_scale`` multiplies
    every mass and inertia. It touches nothing but the ``ground`` of `ground_of`.
    """

    def __init__(
        self,
        robot: Robot,
        position: ArrayLike,
        *,
        period: float = 0.001,
        mass_scale: float = 1.0,
        limits: JointLimits | None = None,
        obstacles: Sequence[Obstacle] = (),
        ground: Ground | None = None,
    ) -> None:
        self.period = validation.number(period, "period", above=0.0)
        mass_scale = validation.number(mass_scale, "mass_scale", above=0.0)
        self.position = joint_values(position, "position", robot.size)
        self.velocity: Array = np.zeros(robot.size)
        limits = limits or robot.limits
        self._effort_limit = robot.motor_limits(limits).effort
        self._stops, self._own = stops_around(self.position, limits), robot.tree.own_bodies
        self._bodies = np.array([robot.tree.body_positions(self.position), np.zeros(len(robot.body_joints))])
        self._mass_scale, self._ground = mass_scale, ground
        self._wheels = Wheels(robot, self.period, mass_scale) if robot.is_differential else None
        self.set_robot(robot, obstacles)
        # Joints have no values before the first step, so take one in which the robot's weight is borne.
        self._steps = -1
        self._run(mass_scale * Dynamics(robot).gravity_effort(self.position))

    @property
    def time(self) -> float:
        return self._steps * self.period

    def set_robot(self, robot: Robot, obstacles: Sequence[Obstacle] = ()) -> None:
        """Go on from the present state with other masses on the same joints, as when a thing is picked up.

        Gazebo reads a link's inertia only once, so this loads another world.
        """
        self._linkage = Linkage(robot, self.period, self._mass_scale, self._stops) if robot.mimics else None
        if self._wheels:
            self._wheels.set_robot(robot)
        text = world_text(robot, self.period, self._mass_scale, self._stops, obstacles, self._ground)
        with tempfile.TemporaryDirectory() as folder:
            world = Path(folder, "world.sdf")
            world.write_text(text, encoding="utf-8")
            self._fixture = sim8.TestFixture(str(world))
            self._fixture.on_pre_update(self._apply)
            self._fixture.finalize()
        self._server = self._fixture.server()
        self._joints: list[Any] = []
        self._entities: Any = None

    def step(self, effort: Array) -> None:
        if not np.isfinite(effort).all():
            raise NoSafeMotionError(f"the effort at {self.time:.3f} s is not finite")
        self._run(np.clip(effort, -self._effort_limit, self._effort_limit))

    def _run(self, effort: Array) -> None:
        effort = self._wheels.with_grip(effort, self.position, self.velocity) if self._wheels else effort
        effort = self._linkage.efforts(effort, *self._bodies) if self._linkage else effort
        self._effort, steps = effort.tolist(), self._steps
        self._server.run(True, 1, False)
        # `run` reports success even if the world did not load.
        values = [(joint.position(self._entities), joint.velocity(self._entities)) for joint in self._joints]
        if self._steps == steps or not all(position and velocity for position, velocity in values):
            raise NoSafeMotionError("Gazebo did not step the robot. Its own messages above say why")
        self._bodies = np.array(values)[:, :, 0].T.copy()
        self.position, self.velocity = self._bodies[0, self._own], self._bodies[1, self._own]
        if not np.isfinite(self.position + self.velocity).all():
            raise NoSafeMotionError(f"the simulation diverged at {self.time:.3f} s")

    def _apply(self, _: Any, entities: Any) -> None:
        """Gazebo calls this before each step. An exception here would abort the process."""
        if self._entities is None:
            self._entities = entities
            model = sim8.Model(sim8.World(sim8.world_entity(entities)).model_by_name(entities, MODEL_NAME))
            for index, (position, velocity) in enumerate(self._bodies.T.tolist()):
                joint = sim8.Joint(model.joint_by_name(entities, f"joint{index}"))
                joint.enable_position_check(entities, True)
                joint.enable_velocity_check(entities, True)
                joint.reset_position(entities, [position])
                joint.reset_velocity(entities, [velocity])
                self._joints.append(joint)
        for joint, effort in zip(self._joints, self._effort, strict=True):
            joint.set_force(entities, [effort])
        self._steps += 1
