"""A problem's robot in Gazebo under ros2_control, with the planner, the controller and RViz.

The order keeps the arms up. Gazebo holds the robot at its start until a controller is active, so the effort controller
is loaded inactive. The broadcasters come last. Their states start prioc_controller's commands, on which prioc_guard
activates the effort controller, and only then does the planner start. The plugin needs no guard: it commands from the
step in which it is activated.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch.actions import ExecuteProcess, IncludeLaunchDescription, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from prioc_ros.resources import resource_path
from prioc_ros.ros.gazebo_setup import WORLD_NAME, write_setup
from prioc_ros.ros.gazebo_standing import BRIDGED, placing
from prioc_ros.ros.launch_arguments import FLAG, positive_number, with_arguments
from prioc_ros.ros.site import Site

ARGUMENTS = [
    ("gui", "true", FLAG, "Open Gazebo's window."),
    ("gazebo_targets", "", ["", *FLAG], "Show the targets in Gazebo too. By default only if it has its window."),
    ("rviz", "true", FLAG, "Start RViz."),
    ("problem", str(resource_path("config/demo.yaml")), None, "The problem file: the robot, its start and its tasks."),
    ("autostart", "true", FLAG, "Execute the problem's tasks once the robot is up. If false, they are previewed."),
    ("controller", "node", ["node", "plugin"], "prioc_controller as a node of its own, or inside ros2_control."),
    (
        "interface",
        "effort",
        ["effort", "position"],
        "The commands. Positions come from the plugin, or a trajectory controller.",
    ),
    ("real_time_factor", "1.0", None, "The world's speed. Lower it if the computer cannot keep up."),
    ("params_file", "", None, "A YAML file with further parameters of the nodes."),
]
MANAGER_TIMEOUT = "120"


def generate_launch_description():
    return LaunchDescription(with_arguments(ARGUMENTS, start))


def start(given):
    speed = positive_number(given["real_time_factor"], "real_time_factor")
    if not given["problem"]:
        raise RuntimeError("problem: give a problem file, or leave the argument out")
    site = Site(str(Path(given["problem"]).expanduser()))
    robot, is_plugin = site.robot, given["controller"] == "plugin"
    if robot.floats and given["interface"] == "position":
        raise RuntimeError("interface:=position cannot keep a floating base's balance. Leave the argument out")
    folder = Path(tempfile.mkdtemp(prefix="prioc_launch_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    has_plugins = Path(get_package_prefix("prioc_ros"), "lib/libprioritized_controller.so").exists()
    setup = write_setup(site, folder, speed, given["interface"] if is_plugin else "", has_plugins)

    broadcaster = spawner("joint_state_broadcaster", then=[])
    if is_plugin:
        drive = {}
        files = ["--param-file", str(Path(given["params_file"]).expanduser())] if given["params_file"] else []
        # It loads the robot's model as it is configured.
        loading = spawner("prioc_controller", *files, "--service-call-timeout", MANAGER_TIMEOUT, then=[broadcaster])
    elif given["interface"] == "effort":
        drive = {"standby_controller": "standby_controller", "joint_states": "fast_state_broadcaster/joint_states"}
        broadcaster = spawner("joint_state_broadcaster", "fast_state_broadcaster", then=[])
        loading = spawner("effort_controller", "standby_controller", "--inactive", then=[broadcaster])
    else:
        drive = {"trajectory_controllers": "position_controller"}
        loading = spawner("position_controller", then=[broadcaster])
    # Gazebo stands still for a moment whenever it takes in a model.
    shows_targets = (given["gazebo_targets"] or str(given["gui"])).lower() == "true"
    description = ParameterValue(setup.description.read_text(encoding="utf-8"), value_type=str)
    pose = placing(site.start) if robot.floats else []
    # Here tf has the frame of a moving base's goals under the model's name for it.
    frames = dict.fromkeys(("fixed_frame", "world_frame"), robot.root_link) if robot.base_joints else {}
    return [
        gazebo("gazebo", "-s", "-r", str(setup.world), on_exit=Shutdown(reason="Gazebo has ended")),
        *([gazebo("gazebo_gui", "-g")] if given["gui"] else []),
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": description, "publish_frequency": 60.0}],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock", *(BRIDGED if robot.floats else [])],
        ),
        Node(
            package="ros_gz_sim",
            executable="create",
            arguments=["-world", WORLD_NAME, "-name", "robot", *pose, "-file", str(setup.description)],
            on_exit=after("Placing the robot in Gazebo", [loading]),
        ),
        include_nodes(
            model="problem", use_sim_time="true", gazebo_world=WORLD_NAME if shows_targets else "", **drive, **frames
        ),
    ]


def gazebo(name, *arguments, **options):
    """With no shell in between, and with the server apart from the window, every process gets launch's signals."""
    folders = [f"{get_package_prefix('gz_ros2_control')}/lib", os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH")]
    return ExecuteProcess(
        cmd=["gz", "sim", *arguments],
        name=name,
        additional_env={"GZ_SIM_SYSTEM_PLUGIN_PATH": os.pathsep.join(filter(None, folders))},
        output="screen",
        **options,
    )


def spawner(*arguments, then):
    return Node(
        package="controller_manager",
        executable="spawner",
        arguments=[*arguments, "--controller-manager-timeout", MANAGER_TIMEOUT],
        on_exit=after(f"Loading {arguments[0]}", then),
    )


def after(step, actions):
    def on_exit(event, context):
        if context.is_shutdown:
            return None
        if event.returncode:
            raise RuntimeError(f"{step} failed. The messages above say why")
        return actions

    return on_exit


def include_nodes(**arguments):
    """It sees this file's arguments too: problem, autostart, controller, rviz and params_file."""
    return IncludeLaunchDescription(
        str(Path(__file__).with_name("nodes.launch.py")), launch_arguments=arguments.items()
    )
