"""The prioritized controller. It knows nothing of ROS or of a simulator, and reads no clock."""

from prioc_ros.control.completion import complete_trajectory
from prioc_ros.control.controller import Controller
from prioc_ros.control.legs import ControlLeg, control_legs
from prioc_ros.control.paper_law import PaperLaw, TaskReference
from prioc_ros.control.settings import ControlSettings, Gains, PaperGains
from prioc_ros.control.stance import TimedContact, stance_of
from prioc_ros.control.status import Mode, Status

__all__ = [
    "ControlLeg",
    "ControlSettings",
    "Controller",
    "Gains",
    "Mode",
    "PaperGains",
    "PaperLaw",
    "Status",
    "TaskReference",
    "TimedContact",
    "complete_trajectory",
    "control_legs",
    "stance_of",
]
