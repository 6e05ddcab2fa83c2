"""prioc_simulator: Gazebo in lock step with a controller, for computers that have no ROS distribution."""

import time
from typing import Any, NoReturn

import numpy as np
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

import prioc_ros.msg as msg
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, PriocError
from prioc_ros.ros.gazebo_setup import ground_at
from prioc_ros.ros.odometry import TOPIC, odometry_message
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.requests import obstacle_keys
from prioc_ros.ros.running import LATCHED, ProcessNode, run_node
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import stamp_at

_RESEND_AFTER = 0.5
# Commands carry no stamp. After a state was sent twice, the extra answers get this long to come and be dropped.
_DRAIN_TIME = 0.2
_STEPS_PER_CLOCK, _STEPS_PER_ODOMETRY = 10, 5


class SimulatorNode(ProcessNode):
    """Publishes a state, waits for one command, and takes one step. With no controller, time stands still."""

    def __init__(self) -> None:
        super().__init__("prioc_simulator")
        path = declare(self, "problem", "", "A problem file, for its robot and its start.", fixed=True)
        model = declare(self, "model", "", "A built-in robot, or a URDF or xacro file.", fixed=True)
        scale = declare(self, "mass_scale", 1.0, "A factor on every mass and inertia.", (0.01, 100.0), fixed=True)
        about = "The most simulated seconds for each real one."
        self._pace = declare(self, "real_time_factor", 1.0, about, (0.001, 1000.0), fixed=True)
        if not (path or model):
            raise InputError("set the parameter problem or the parameter model")
        try:
            from prioc_ros.sim.gazebo_simulator import GazeboSimulator
        except ImportError as error:
            cause = f"prioc_simulator needs Gazebo's Python bindings, which ROS does not bring ({error})"
            raise PriocError(f"{cause}. Use reaching_demo.launch.py, or `make serve-ros`") from None
        self._site = site = Site(path, model)
        self._robot = site.holding(site.robot)
        self._simulator = GazeboSimulator(
            self._robot,
            site.start,
            mass_scale=scale,
            limits=site.limits,
            obstacles=site.obstacles_with(),
            ground=ground_at(site),
        )
        self._real = site.robot.real_joints
        self._state = JointState(name=list(site.robot.joint_names[self._real]))
        self._effort: Array | None = None
        self._steps = self._sendings = 0
        self._sent = self._due = 0.0
        self._states = self.create_publisher(JointState, "joint_states", 10)
        if site.robot.floats:
            from nav_msgs.msg import Odometry

            self._odometry = self.create_publisher(Odometry, TOPIC, 10)
        self._clocks = self.create_publisher(Clock, "/clock", 1)
        self._descriptions = self.create_publisher(String, "robot_description", LATCHED)
        self._descriptions.publish(String(data=site.description()))
        self.create_subscription(Float64MultiArray, "effort_controller/commands", self._on_command, 10)
        self.create_subscription(msg.Objects, "prioc_planner/objects", self._on_objects, LATCHED)
        self._publish()

    def turn(self) -> None:
        self.executor.spin_once(0.05)
        if self._effort is None:
            if time.monotonic() > self._sent + _RESEND_AFTER:
                self._publish()
            return
        drained = time.monotonic() + (_DRAIN_TIME if self._sendings > 1 else 0.0)
        while time.monotonic() < drained:
            self.executor.spin_once(0.01)
        self._simulator.step(np.append(np.zeros(self._real.start), self._effort))
        self._state.effort = self._effort.tolist()
        self._effort, self._sendings, self._steps = None, 0, self._steps + 1
        now = time.monotonic()
        self._due = max(self._due + self._simulator.period / self._pace, now - 0.01)
        if self._due > now:
            time.sleep(self._due - now)
        self._publish()

    def _publish(self) -> None:
        state, simulator = self._state, self._simulator
        state.header.stamp = stamp_at(simulator.time)
        state.position, state.velocity = (
            simulator.position[self._real].tolist(),
            simulator.velocity[self._real].tolist(),
        )
        if self._robot.floats and (self._steps % _STEPS_PER_ODOMETRY == 0 or self._sendings):
            self._odometry.publish(
                odometry_message(self._robot, simulator.time, simulator.position, simulator.velocity)
            )
        if self._steps % _STEPS_PER_CLOCK == 0 or self._sendings:
            self._clocks.publish(Clock(clock=state.header.stamp))
        self._states.publish(state)
        self._sent, self._sendings = time.monotonic(), self._sendings + 1

    def _on_objects(self, message: Any) -> None:
        try:
            moved = [obstacle_keys(one) for one in message.obstacles]
            robot = self._site.holding(self._site.robot, moved)
            if not np.array_equal(robot.tree.bodies, self._robot.tree.bodies):
                self._simulator.set_robot(robot, self._site.obstacles_with(moved))
                self._robot = robot
        except InputError as error:
            self.get_logger().error(f"The objects are not simulated: {error}")

    def _on_command(self, message: Float64MultiArray) -> None:
        effort, size = np.array(message.data), len(self._state.name)
        if len(effort) == size and np.isfinite(effort).all():
            self._effort = effort
        else:
            self.get_logger().error(f"A command needs {size} finite numbers; got {effort}.", throttle_duration_sec=5.0)


def main() -> NoReturn:
    run_node(SimulatorNode)
