"""The ROS side of the ros2_control plugin, which starts it: prioc_controller, with the plugin stepping the controller.

Its standard input is a socket to the plugin. The first message there is a ParameterEvent with the plugin's name and
parameters. The node is hidden, and serves under that name.
"""

import socket
import sys
from typing import NoReturn

from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message

from prioc_ros.control import Controller
from prioc_ros.control.completion import check_motors
from prioc_ros.control.remote import Line, RemoteController
from prioc_ros.errors import InputError
from prioc_ros.ros.control_loop import ODOMETRY_SPACING, Loop
from prioc_ros.ros.controller_node import ControllerNode
from prioc_ros.ros.odometry import OdometryTopic
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.plugin_loop import PluginLoop
from prioc_ros.ros.running import run_node
from prioc_ros.ros.site import FROM_TOPIC, Site, find_site

# ROS remaps neither by a pattern nor an action as a whole.
_SERVED = [
    *("joint_trajectory", "task_stack", "status", "stop"),
    *(f"follow_joint_trajectory/_action/{part}" for part in ("send_goal", "cancel_goal", "get_result")),
    *(f"follow_joint_trajectory/_action/{part}" for part in ("feedback", "status")),
    *(f"{verb}_parameters" for verb in ("describe", "get", "list", "set")),
    *("get_parameter_types", "set_parameters_atomically"),
]


class PluginServerNode(ControllerNode):
    hosted = True

    def __init__(self) -> None:
        self._line = Line(socket.socket(fileno=sys.stdin.fileno()))
        plugin = deserialize_message(self._line.receive(), ParameterEvent)
        given = {each.name: Parameter.from_parameter_msg(each) for each in plugin.new_parameters}
        self._plugin_name, self._description = str(plugin.node), given.pop(FROM_TOPIC).value
        namespace, _, name = plugin.node.rpartition("/")
        # The plugin has its clock, and a thousand ticks a second are not free in Python.
        self._is_simulated = bool(given.pop("use_sim_time").value)
        arguments = ["--ros-args", *(word for each in _SERVED for word in ("--remap", f"~/{each}:={name}/{each}"))]
        super().__init__(f"_{name}", namespace=namespace, cli_args=arguments, parameter_overrides=list(given.values()))
        self._remote.release()

    @property
    def public_name(self) -> str:
        return self._plugin_name

    def _find_site(self) -> None:
        if not self._description:
            raise InputError("the controller manager has none", FROM_TOPIC)
        find_site(self, self._set_up, self._description)

    def _start(self, site: Site) -> tuple[Controller, Loop]:
        about = "What the plugin commands. With position, the robot's own servos follow the trajectory."
        interface = declare(self, "command_interface", "effort", about, choices=("effort", "position"), fixed=True)
        if interface == "effort":
            self._require_masses(site)
        try:
            check_motors(site.robot, self._joints or site.robot.joint_names[site.robot.real_joints])
        except InputError as error:
            raise InputError(error.cause, "joints") from None
        self._remote = RemoteController(
            self._line.ask,
            site.holding(site.robot),
            site.limits,
            self._tuning.settings,
            site.stance,
            commands_positions=interface == "position",
            is_simulated=self._is_simulated,
        )
        self._tuning.steer(self._remote)
        if site.robot.floats:
            # Once it is active, the plugin has the joints, and it could not command them without the base.
            about = "Seconds for which configuring waits for a floating base's first odometry."
            patience = declare(self, "odometry_patience", 20.0, about, (0.0, 50.0), fixed=True)
            OdometryTopic(self, site.robot, self._remote.set_odometry, ODOMETRY_SPACING).await_first(patience)
        return self._remote, PluginLoop(self._remote, self._is_simulated)


def main() -> NoReturn:
    run_node(PluginServerNode)
