"""The model of a robot, from its URDF: one number for each joint, those of a moving base included."""

from prioc_ros.robot.attachments import Payload, ToolFrame
from prioc_ros.robot.dynamics import Dynamics
from prioc_ros.robot.kinematics import Frame, Kinematics
from prioc_ros.robot.limits import JointLimits
from prioc_ros.robot.loading import load_robot, robot_from_urdf
from prioc_ros.robot.model import Robot
from prioc_ros.robot.mount import Mount
from prioc_ros.robot.packages import find_mesh

__all__ = [
    "Dynamics",
    "Frame",
    "JointLimits",
    "Kinematics",
    "Mount",
    "Payload",
    "Robot",
    "ToolFrame",
    "find_mesh",
    "load_robot",
    "robot_from_urdf",
]
