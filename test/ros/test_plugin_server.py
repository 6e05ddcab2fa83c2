"""The plugin's server, with the test as the plugin: it steps the core's `Hosted`, and passes it the server's orders."""

import contextlib
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from prioc_ros.msg import Leg, Payload, RobotOptions, TaskStack
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from std_srvs.srv import Trigger
from support.ros_plant import ELBOW, PlantRig, bend, gravity
from support.ros_rig import ROBOT, START, reach

import prioc_ros
from prioc_ros.control.remote import HostGoneError, Line
from prioc_ros.native import core
from prioc_ros.ros.odometry import odometry_message
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import stamp_at

SERVER = Path(__file__).parents[2] / "scripts/prioc_plugin_server"
STANDING = str(Path(__file__).parents[2] / "examples/standing.yaml")


class PluginRig(PlantRig):
    def start(self, name, **parameters):
        parameters = {"model": "robot_description", "robot_description": ROBOT.urdf} | parameters
        self.end, theirs = socket.socketpair()
        self.logs[name] = log = tempfile.TemporaryFile("a+")  # noqa: SIM115 (closed on exit)
        with theirs:
            self.processes[name] = subprocess.Popen([sys.executable, SERVER], stdin=theirs, stdout=log, stderr=log)
        given = [Parameter(key, value=value).to_parameter_msg() for key, value in parameters.items()]
        self.line, self.host, self.is_configured = Line(self.end), None, False
        self.line.send(
            serialize_message(ParameterEvent(node=f"{self.namespace}/prioc_controller", new_parameters=given))
        )
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self):
        with contextlib.suppress(HostGoneError):
            self.host = core.Hosted(np.frombuffer(self.line.receive()))
            self.line.send(b"")
            while True:
                order = np.frombuffer(self.line.receive())
                self.is_configured |= not len(order)
                self.line.send(self.host.obey(order).tobytes() if len(order) else b"")

    def exchange(self):
        return self.host.update(self.time, self.position, self.velocity)

    def run(self, duration):
        """Time passes only here. In between the simulation is paused."""
        for _ in range(round(duration / self.period)):
            self.step()
        self.pass_wall_time(0.05)


@pytest.fixture(scope="module")
def served():
    with PluginRig() as rig:
        rig.wait(lambda: rig.host and rig.trajectories.get_subscription_count())
        yield rig


@pytest.fixture
def plugin(served):
    served.host.suspend()
    return served.reset()


def test_the_stop_service_brakes(plugin):
    assert plugin.send(bend(START, 0.8, 2.0)).outcome == "running"
    plugin.run(0.8)
    assert plugin.call(Trigger, "prioc_controller/stop").message == "stopping"
    plugin.run(1.0)
    assert plugin.outcome().outcome == "cancelled"
    assert 0.25 < plugin.position[ELBOW] - START[ELBOW] < 0.5


def test_the_action_succeeds(plugin):
    follow = pytest.importorskip("control_msgs.action", reason="control_msgs is not installed").FollowJointTrajectory
    _, result, feedback = plugin.send_goal(
        follow, "prioc_controller/follow_joint_trajectory", trajectory=bend(START, 0.2, 0.5)
    )
    plugin.wait(lambda: feedback)
    plugin.run(0.6)
    assert plugin.result(result).result.error_code == follow.Result.SUCCESSFUL
    assert feedback[0].actual.positions == pytest.approx(START, abs=0.05)


def test_a_deactivation_aborts_the_motion_and_later_ones_are_refused(plugin):
    plugin.send(bend(START, 0.8, 2.0))
    plugin.host.suspend()
    assert (plugin.outcome().outcome, plugin.outcome().message) == ("aborted", "The controller is not active")
    assert "not active" in plugin.send(bend(START, 0.8, 2.0)).message


def test_parameters_are_served_under_the_plugins_name(plugin):
    before = plugin.exchange()
    assert plugin.set_parameter("prioc_controller", "robot_compensates_gravity", True).successful
    assert np.abs(plugin.exchange()).max() < 1e-6 < np.abs(before).max()
    assert "not known" in plugin.set_parameter("prioc_controller", "law", "paper").reason
    assert not plugin.set_parameter("prioc_controller", "period", 0.01).successful
    assert plugin.set_parameter("prioc_controller", "robot_compensates_gravity", False).successful


def test_the_server_takes_up_the_load_of_a_leg_at_its_time(plugin):
    stacks = plugin.node.create_publisher(TaskStack, "prioc_controller/task_stack", LATCHED)
    held = Leg(begin=0.1, loads=[Payload(frame="l_wrist", mass=0.5)], load_changes=True)
    stack = TaskStack(tasks=[reach("l_wrist", [0, 0, 0])], legs=[Leg(tasks=["l_wrist"]), held])
    trajectory, loaded = (
        bend(START, 0.0, 0.5),
        prioc_ros.load_robot("coman", payloads=[{"frame": "l_wrist", "mass": 0.5}]),
    )
    stack.header.stamp = trajectory.header.stamp = stamp_at(plugin.time)
    assert plugin.send(trajectory).outcome == "running"
    stacks.publish(stack)
    plugin.blocked = True
    plugin.run(0.08)
    assert plugin.exchange() == pytest.approx(gravity(START), abs=1e-3)
    plugin.run(0.04)
    plugin.wait(lambda: np.allclose(plugin.exchange(), gravity(START, loaded), atol=1e-3), plugin.spin)
    plugin.run(0.5)
    assert plugin.outcome().outcome == "succeeded"


def test_a_trajectory_is_followed_with_the_payload_of_its_task_stack(plugin):
    stacks = plugin.node.create_publisher(TaskStack, "prioc_controller/task_stack", LATCHED)
    load = RobotOptions(payloads=[Payload(frame="l_wrist", mass=0.5)])
    stack, trajectory = TaskStack(tasks=[reach("l_wrist", [0, 0, 0])], robot=load), bend(START, 0.4, 0.5)
    stack.header.stamp = trajectory.header.stamp = stamp_at(plugin.time)
    assert plugin.send(trajectory).outcome == "running"
    stacks.publish(stack)
    reports = plugin.record(DiagnosticArray, "/diagnostics")

    def levels():
        own = [each.status[0] for each in reports if each.status[0].name == f"{plugin.namespace[1:]}/prioc_controller"]
        return own and {item.key: item.value for item in own[-1].values}["levels"]

    plugin.run(0.008)
    plugin.wait(lambda: levels() == "1")
    plugin.robot = prioc_ros.load_robot("coman", payloads=[{"frame": "l_wrist", "mass": 0.5}])
    plugin.run(1.5)
    assert plugin.outcome().outcome == "succeeded"
    assert plugin.position[ELBOW] == pytest.approx(START[ELBOW] + 0.4, abs=1e-3)
    # Without its integral, it bears just the model's weight.
    plugin.host.suspend()
    plugin.velocity = 0 * START
    assert plugin.exchange() == pytest.approx(gravity(plugin.position, plugin.robot))


def test_it_ends_when_the_plugin_hangs_up(plugin):
    plugin.end.shutdown(socket.SHUT_RDWR)
    assert plugin.processes["controller"].wait(30) == 1
    assert "Traceback" not in plugin.log("controller")


def test_friction_for_an_unknown_joint_ends_it_with_a_message():
    with PluginRig(**{"friction.LElbow": 0.1}) as rig:
        assert rig.processes["controller"].wait(60) == 2
        assert "friction.LElbow" in rig.log("controller")


def test_a_floating_base_with_no_odometry_fails_the_configuring():
    with PluginRig(problem=STANDING, robot_description=Site(STANDING).description(), odometry_patience=0.1) as rig:
        assert rig.processes["controller"].wait(60) == 1
        assert "odom has given no usable pose of the base in 0.1 s" in rig.log("controller")
        assert not rig.is_configured


def test_a_floating_base_is_configured_once_odometry_has_come_and_stands_from_its_first_step():
    site = Site(STANDING)
    robot, start = site.robot, site.start
    with PluginRig(problem=STANDING, robot_description=site.description(), odometry_patience=50.0) as rig:
        rig.position, rig.velocity = start[6:], 0 * start[6:]
        odometry = rig.node.create_publisher(Odometry, "odom", 1)
        rig.wait(lambda: rig.host and odometry.get_subscription_count())
        assert not rig.is_configured
        message = odometry_message(robot, rig.time, start, 0 * start)
        rig.wait(lambda: rig.is_configured, lambda: (odometry.publish(message), rig.pass_wall_time(0.1)))
        # With the right forces on the soles, those efforts bear the weight.
        data = robot.model.createData()
        soles = [robot.model.getFrameId(name) for name in ("l_foot", "r_foot")]
        pushes = np.vstack([pin.computeFrameJacobian(robot.model, data, start, sole) for sole in soles]).T
        lack = gravity(start, robot) - np.append(np.zeros(6), rig.exchange())
        assert pushes @ np.linalg.lstsq(pushes, lack, rcond=None)[0] == pytest.approx(lack, abs=0.01)
