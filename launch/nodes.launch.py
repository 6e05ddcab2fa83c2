"""The planner, the controller and the markers, for a robot that is already up."""

import signal
from pathlib import Path

from launch.actions import EmitEvent, RegisterEventHandler
from launch.event_handlers import OnProcessIO
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from prioc_ros.resources import resource_path
from prioc_ros.ros.command_watch import ENGAGED
from prioc_ros.ros.launch_arguments import FLAG, positive_number, with_arguments

ARGUMENTS = [
    ("problem", "", None, "A problem file: its robot keys, limits and obstacles hold for every request."),
    ("autostart", "false", FLAG, "Execute the problem's tasks once the robot is up."),
    ("model", "robot_description", None, "That topic, a built-in robot, a URDF or xacro file, or `problem`."),
    ("rviz", "false", FLAG, "Start RViz."),
    ("fixed_frame", "world", None, "RViz's fixed frame."),
    ("world_frame", "", None, "For a robot whose base moves: the frame of its odometry, if that is not odom."),
    ("use_sim_time", "false", FLAG, "Take the time from /clock."),
    ("namespace", "", None, "The namespace of the robot's topics and controllers, and of these nodes."),
    ("joint_states", "joint_states", None, "The topic with every state, for prioc_controller and its guard."),
    ("controller", "node", ["node", "plugin"], "With plugin, the robot's controller manager runs prioc_controller."),
    ("update_rate", "", None, "The robot's control rate in Hz, if it is not 1000."),
    ("robot_compensates_gravity", "", ["", *FLAG], "Whether the robot adds gravity to the efforts itself."),
    ("effort_controller", "effort_controller", None, "The controller that passes on the efforts."),
    ("joints", "", None, "Its joints in its order, with commas between."),
    ("standby_controller", "", None, "A controller that holds the robot while prioc_controller is silent."),
    ("trajectory_controllers", "", None, "Send plans to these, with commas between, and start no prioc_controller."),
    ("params_file", "", None, "A YAML file with further parameters of the nodes."),
    ("gazebo_world", "", None, "The name of a running Gazebo world, in which to show the targets."),
]
# The arguments that only the node takes.
FOR_THE_NODE = ("joints", "standby_controller", "update_rate", "robot_compensates_gravity")
BAD_INPUT = 2
RESPAWN = {"respawn": True, "respawn_delay": 0.2}


def generate_launch_description():
    return LaunchDescription(with_arguments(ARGUMENTS, start))


def start(given):
    autostart, controllers = given["autostart"], names(given["trajectory_controllers"])
    if autostart and not given["problem"]:
        raise RuntimeError("autostart needs tasks. Give a problem file with problem:=FILE")
    if given["model"] == "problem" and not given["problem"]:
        raise RuntimeError("model:=problem needs a problem file. Give one with problem:=FILE")
    if controllers and given["standby_controller"]:
        raise RuntimeError("standby_controller backs prioc_controller, which trajectory_controllers replaces. Give one")
    is_plugin = given["controller"] == "plugin"
    if is_plugin and controllers:
        raise RuntimeError("controller:=plugin follows the plans in place of trajectory_controllers. Give one")
    if is_plugin and (idle := [name for name in FOR_THE_NODE if given[name]]):
        raise RuntimeError(f"{idle[0]} is for controller:=node. The plugin is set up in the controller manager's YAML")
    if given["params_file"] and not Path(given["params_file"]).expanduser().is_file():
        raise RuntimeError(f"params_file: {given['params_file']} is not a file")
    site = {
        "problem": str(Path(given["problem"]).expanduser()) if given["problem"] else "",
        "model": "" if given["model"] == "problem" else given["model"],
    }
    # The guard and the markers need no clock, and a thousand ticks a second are not free in Python.
    timed = {**site, "use_sim_time": given["use_sim_time"]}
    planner = node(given, "prioc_planner", {**timed, "autostart": autostart, "trajectory_controllers": controllers})
    shown = {
        **site,
        **{name: given[name] for name in ("gazebo_world", "world_frame")},
        "preview_problem": not autostart,
    }
    actions = [node(given, "prioc_markers", shown), *([rviz(given)] if given["rviz"] else [])]
    if controllers or is_plugin:
        return [*actions, planner]
    guard, states = None, ("joint_states", given["joint_states"])
    if given["standby_controller"]:
        pair = {name: given[name] for name in ("effort_controller", "standby_controller")}
        guard = node(given, "prioc_guard", pair, remappings=[states], **RESPAWN)
    controller = node(
        given,
        "prioc_controller",
        {**timed, "joints": names(given["joints"]), **driver(given)},
        remappings=[("effort_controller/commands", f"{given['effort_controller']}/commands"), states],
        mourner=guard,
        **RESPAWN,
    )
    return [*actions, controller, *([guard, once_engaged(guard, planner)] if guard else [planner])]


def driver(given):
    """What is left empty is left to the parameter file."""
    rate, gravity = given["update_rate"], given["robot_compensates_gravity"]
    return {
        "period": rate and 1 / positive_number(rate, "update_rate"),
        "robot_compensates_gravity": gravity and gravity.lower() == "true",
    }


def names(text):
    return text.strip("[]").replace(",", " ").split()


def node(given, executable, parameters, mourner=None, **options):
    """One of our nodes. If it refuses its parameters the launch ends. ``mourner`` is signalled when it dies."""

    def on_exit(event, context):
        if context.is_shutdown:
            return None
        if event.returncode == BAD_INPUT:
            raise RuntimeError(f"{executable} refused its input. Its message is above")
        return mourner and EmitEvent(
            event=SignalProcess(signal_number=signal.SIGUSR1, process_matcher=matches_action(mourner))
        )

    # Left to itself, launch would read text as YAML. What is empty is left to the file or to the node's default.
    values = {name: ParameterValue(value) for name, value in parameters.items() if value not in ("", [])}
    files = [str(Path(given["params_file"]).expanduser())] if given["params_file"] else []
    return Node(
        package="prioc_ros",
        executable=executable,
        namespace=given["namespace"] or None,
        parameters=[*files, values],
        additional_env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        output="screen",
        on_exit=on_exit,
        **options,
    )


def once_engaged(guard, planner):
    """The planner cannot see whether the effort controller is active, so it starts when the guard says so."""
    waiting = [planner]

    def on_output(event):
        return waiting.pop() if waiting and ENGAGED.encode() in event.text else None

    return RegisterEventHandler(OnProcessIO(target_action=guard, on_stdout=on_output))


def rviz(given):
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["-d", str(resource_path("config/prioc.rviz")), "-f", given["fixed_frame"]],
        parameters=[{"use_sim_time": given["use_sim_time"]}],
    )
