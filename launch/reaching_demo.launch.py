"""A problem's robot in Gazebo under ros2_control, with the planner, the controller and RViz.

The order keeps the arms up. Gazebo holds the robot at its start until a controller is active, so the effort controller
is loaded inactive. The broadcaster comes last. Its states start prioc_controller's commands, on which prioc_guard
activates the effort controller, and only then does the planner start.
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
from prioc_ros import validation
from prioc_ros.resources import resource_path
from prioc_ros.ros.gazebo_setup import WORLD_NAME, write_setup
from prioc_ros.ros.launch_arguments import FLAG, with_arguments
from prioc_ros.ros.site import Site

ARGUMENTS = [
    ("gui", "true", FLAG, "Open Gazebo's window."),
    ("rviz", "true", FLAG, "Start RViz."),
    ("problem", str(resource_path("config/demo.yaml")), None, "The problem file: the robot, its start and its tasks."),
    ("autostart", "true", FLAG, "Execute the problem's tasks once the robot is up. If false, they are previewed."),
    ("interface", "effort", ["effort", "position"], "With position, a joint_trajectory_controller follows the plans."),
    ("real_time_factor", "1.0", None, "The world's speed. Lower it if the computer cannot keep up."),
    ("params_file", "", None, "A YAML file with further parameters of the nodes."),
]
MANAGER_TIMEOUT = "120"


def generate_launch_description():
    return LaunchDescription(with_arguments(ARGUMENTS, start))


def start(given):
    try:
        speed = float(given["real_time_factor"])
    except ValueError:
        speed = given["real_time_factor"]
    validation.number(speed, "real_time_factor", above=0.0)
    if not given["problem"]:
        raise RuntimeError("problem: give a problem file, or leave the argument out")
    site = Site(str(Path(given["problem"]).expanduser()))
    folder = Path(tempfile.mkdtemp(prefix="prioc_launch_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    setup = write_setup(site, folder, speed)

    broadcaster = spawner("joint_state_broadcaster", then=[])
    if given["interface"] == "effort":
        drive = {"standby_controller": "standby_controller"}
        loading = spawner("effort_controller", "standby_controller", "--inactive", then=[broadcaster])
    else:
        drive = {"trajectory_controllers": "position_controller"}
        loading = spawner("position_controller", then=[broadcaster])
    description = ParameterValue(setup.description.read_text(encoding="utf-8"), value_type=str)
    return [
        gazebo("gazebo", "-s", "-r", str(setup.world), on_exit=Shutdown(reason="Gazebo has ended")),
        *([gazebo("gazebo_gui", "-g")] if given["gui"] else []),
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": description, "use_sim_time": True, "publish_frequency": 60.0}],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"],
        ),
        Node(
            package="ros_gz_sim",
            executable="create",
            arguments=["-world", WORLD_NAME, "-name", "robot", "-file", str(setup.description)],
            on_exit=after("Placing the robot in Gazebo", [loading]),
        ),
        include_nodes(model="problem", use_sim_time="true", gazebo_world=WORLD_NAME, **drive),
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
    """It sees this file's arguments too: problem, autostart, rviz and params_file."""
    return IncludeLaunchDescription(
        str(Path(__file__).with_name("nodes.launch.py")), launch_arguments=arguments.items()
    )
