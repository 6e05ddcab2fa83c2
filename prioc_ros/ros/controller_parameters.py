"""The controller's gains and settings as parameters, which can be changed while it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from prioc_ros.control import Controller, ControlSettings, Gains, PaperGains
from prioc_ros.control.controller import check_tuning
from prioc_ros.errors import InputError, under_key
from prioc_ros.ros.parameters import choice, declare, given_under

LAWS = ("default", "paper")
_GROUPS = {"gains": Gains, "paper_gains": PaperGains, "": ControlSettings}
_DEFAULTS = {
    f"{group}.{field}".lstrip("."): value
    for group, kind in _GROUPS.items()
    for field, value in asdict(kind()).items()
    if field != "friction"
}
_ABOUT = {
    "gains.task_bandwidths": ("Each level's bandwidth in rad/s. The last serves all further levels.", None),
    "gains.posture_bandwidth": ("The bandwidth of the posture, which is the last level, in rad/s.", (0.01, 1e3)),
    "gains.pseudoinverse_damping": ("Higher hands a level to the posture further from a singularity.", (1e-4, 10.0)),
    "gains.integral_share": ("The bound of the integral, as a share of each effort limit.", (0.0, 1.0)),
    "gains.rotor_inertia": ("What the geared motors add to every turning joint, in kg m².", (0.0, 100.0)),
    "gains.least_stiffness": ("What a light joint gets in N m/rad, as far as the delay allows.", (0.0, 1e6)),
    "gains.speed_filter": ("The time constant in seconds of a low-pass on the error of the speed.", (0.0, 1.0)),
    "gains.balance_bandwidth": ("That of a floating base's centre of mass over its contacts, in rad/s.", (0.01, 1e3)),
    "gains.odometry_filter": ("The time constant in seconds with which odometry corrects the legs.", (0.0, 100.0)),
    "paper_gains.position": ("The paper's proportional gain in 1/s².", (0.0, 1e6)),
    "paper_gains.velocity": ("The paper's derivative gain in 1/s.", (0.0, 1e4)),
    "paper_gains.pseudoinverse_damping": ("The damping of the paper's pseudoinverses.", (0.0, 10.0)),
    "period": ("The robot's control step in seconds.", (1e-5, 1.0)),
    "extra_delay": ("Seconds from a command to the motor, which the stamps cannot show.", (0.0, 1.0)),
    "state_timeout": ("A longer gap between states, in seconds, ends the motion.", (1e-3, 60.0)),
    "start_tolerance": ("A trajectory that starts further from the robot, in radians, is refused.", (1e-4, 10.0)),
    "abort_error": ("A joint further from the trajectory, in radians, ends the motion.", (1e-4, 10.0)),
    "yield_time": ("Seconds past abort_error after which a held posture is given up for the present one.", (1e-3, 1e6)),
    "stop_time": ("Seconds that a smooth stop takes, unless the limits ask for more.", (1e-2, 10.0)),
    "robot_compensates_gravity": ("Leave gravity out of the commands, because the robot adds it.", None),
    "effort_rate": ("The most that a command changes in a second, in N m or N. Zero sets no cap.", (0.0, 1e9)),
    "odometry_timeout": ("A longer time without usable odometry, in seconds, stops the motion.", (1e-3, 60.0)),
}


class ControllerParameters:
    """A ``hosted`` controller, which is the plugin's, has only the default law, and its host's period."""

    def __init__(self, node: Node, *, hosted: bool = False) -> None:
        self._node = node
        self._controller: Controller | None = None
        self._laws = LAWS[:1] if hosted else LAWS
        self._frictions: dict[str, str] = {}
        declare(node, "law", LAWS[0], "The control law: the default, or the paper's plain one.", choices=self._laws)
        for name, default in _DEFAULTS.items():
            value = list(default) if isinstance(default, tuple) else default
            declare(node, name, value, *_ABOUT[name], fixed=hosted and name == "period")
        self._read({})
        node.add_on_set_parameters_callback(self._check)
        node.add_post_set_parameters_callback(lambda _: self._apply())

    def steer(self, controller: Controller) -> None:
        """Give ``controller`` these values, now and whenever they change."""
        robot = controller.robot
        for name in given_under(self._node, "friction"):
            with under_key(f"friction.{name}"):
                robot.joint_index(name)
        for joint, stated in [*zip(robot.joint_names, robot.friction.tolist(), strict=True)][robot.real_joints]:
            about = "The dry friction to compensate, in N m or N. The default is the URDF's."
            declare(self._node, f"friction.{joint}", stated, about, (0.0, 1e9))
            self._frictions[f"friction.{joint}"] = joint
        self._controller = controller
        self._apply()

    @property
    def settings(self) -> ControlSettings:
        return self._read({})[1]

    def _apply(self) -> None:
        if self._controller is not None:
            self._controller.gains, self._controller.settings = self._read({})

    def _check(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            gains, settings = self._read({parameter.name: parameter.value for parameter in parameters})
            if self._controller is not None:
                check_tuning(self._controller.robot, gains, settings)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _read(self, changes: Mapping[str, Any]) -> tuple[Gains | PaperGains, ControlSettings]:
        names = ("law", *_DEFAULTS, *self._frictions)
        values = {name: changes.get(name, self._node.get_parameter(name).value) for name in names}
        law = choice(values.pop("law"), "law", self._laws)
        fields: dict[str, dict[str, Any]] = {group: {} for group in _GROUPS}
        fields[""]["friction"] = {joint: values.pop(name) for name, joint in self._frictions.items()}
        for name, value in values.items():
            group, _, field = name.rpartition(".")
            fields[group][field] = list(value) if isinstance(value, Sequence) else value
        built = {}
        for group, kind in _GROUPS.items():
            with under_key(group):
                built[group] = kind(**fields[group])
        return built["paper_gains" if law == "paper" else "gains"], built[""]
