"""The robot that a node serves and the standing settings for it, from the parameters `model` and `problem`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from rclpy.node import Node
from std_msgs.msg import String

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.control import stance_of
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.problem import Problem, problem_from_mapping
from prioc_ros.problem.idle_grippers import robot_of_file
from prioc_ros.problem.objects import object_names, with_objects
from prioc_ros.problem.obstacle import Obstacle, obstacle
from prioc_ros.problem.problem_file import read_problem_mapping, without_blanks
from prioc_ros.resources import resource_path
from prioc_ros.robot import JointLimits, Robot, load_robot, robot_from_urdf
from prioc_ros.robot.description import model_path, read_description
from prioc_ros.robot.loading import xacro_words
from prioc_ros.robot.moveit_config import config_folder
from prioc_ros.robot.srdf import BUILT_IN_SRDFS, srdf_path
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.running import LATCHED

FROM_TOPIC = "robot_description"
# These keys describe the robot's place of work, not one motion, so they hold for every request.
STANDING_KEYS = ("step", "limits", "objective", "self_collision", "obstacles", "clearance")
# So many of the robots that requests have asked for are kept, with their shapes.
_VARIANTS = 8
_FINDERS: dict[str, Callable[[Any, Path], Path]] = {"srdf": srdf_path, "moveit_config": config_folder}


class Site:
    """A robot with the keys of a problem file. ``description`` is URDF text; without it, ``model`` or the file's."""

    def __init__(self, path: str, model: str = "", description: str | None = None) -> None:
        self.path = path
        self.folder = Path(path).parent
        self.keys: dict[str, Any] = without_blanks(read_problem_mapping(path)) if path else {}
        self._description = description
        with in_file(path):
            with under_key("robot"):
                self._options = without_blanks(validation.named(self.keys.get("robot", {}), "", lambda item, _: item))
                named = self._options.pop("model", None)
                self._model: Any = model or named
                self._model_folder = Path() if model else self.folder
                if description is not None or model:
                    self._options.pop("arguments", None)
                elif named is None:
                    raise InputError("this key is required, unless the parameter model is set", "model")
                self._find_srdf(named)
                self.locked: Collection[str] = self._options.get("locked", ())
                """The joints that the file itself locks."""
                self.robot = robot_of_file(self._load, self._options, self.keys)
            listed = self.keys.get("obstacles", ())
            self._obstacles = validation.listed(listed, "obstacles", partial(obstacle, folder=self.folder))
            # A file with no tasks is only a robot and its settings.
            self.problem = problem_from_mapping(self.keys, self.robot, self.folder) if "tasks" in self.keys else None
            checked = self.problem or self._idle_problem()
        self.limits: JointLimits = checked.limits.of_robot(self.robot)
        self.start: Array = checked.start_state.position
        """Where a simulated robot starts."""
        self.stance = stance_of(checked)
        """What a floating base stands on then."""
        self.checked = checked
        """The file's problem, or one that stays put if it has no tasks."""
        self._variants: dict[str, Robot] = {}

    def description(self) -> str:
        """The URDF text before the problem's locks, frames and payloads, as robot_state_publisher would give it."""
        if self._description is not None:
            return self._description
        root = read_description(
            model_path(self._model, self._model_folder), xacro_words(self._options.get("arguments"))
        )
        return ElementTree.tostring(root, encoding="unicode")

    def robot_with(self, changes: Mapping[str, Any]) -> Robot:
        """The robot with the `robot` keys of a request."""
        if not changes:
            return self.robot
        if self.robot.floats != (changes.get("base", self.robot.base) == "floating"):
            cause = f"the node's robot has a {self.robot.base} base. Whether it floats is up to the node's problem file"
            raise InputError(cause, "robot.base")
        # A request cannot give a joint the motor that it lacks.
        unpowered = [*changes.get("unpowered", ()), *self.robot.unpowered]
        options = _merged(self._options, changes) | {"unpowered": unpowered}
        with under_key("robot"):
            robot = self._variants.pop(repr(options), None) or self._load(options)
        self._variants = dict([*self._variants.items(), (repr(options), robot)][-_VARIANTS:])
        return robot

    def root_link_with(self, changes: Mapping[str, Any]) -> str:
        """The frame of a request's targets. Of its `robot` keys, only a first mount or a base changes that."""
        first_mount = "mount" in changes and "mount" not in self._options
        return (self.robot_with(changes) if first_mount or "base" in changes else self.robot).root_link

    def problem_for(self, request: Mapping[str, Any], robot: Robot) -> Problem:
        """The problem of a request: its keys over the standing ones, and its obstacles beside them."""
        standing = {key: self.keys[key] for key in STANDING_KEYS if key in self.keys}
        keys = _merged(standing, request)
        if "obstacles" in standing and "obstacles" in request:
            asked = request["obstacles"]
            keys["obstacles"] = [*asked, *self.obstacles_beside({entry.get("name") for entry in asked})]
        return problem_from_mapping(keys, robot, self.folder)

    def obstacles_beside(self, names: Collection[str]) -> list[dict[str, Any]]:
        """The file's obstacles, except those that one of a request replaces by having its name."""
        return [entry for entry in self.keys.get("obstacles", ()) if entry["name"] not in names]

    def obstacles_with(self, moved: Sequence[Mapping[str, Any]] = ()) -> list[Obstacle]:
        """The file's obstacles, with those that have been ``moved`` in place of any of their names."""
        others = [obstacle(entry, f"obstacles[{index}]", self.folder) for index, entry in enumerate(moved)]
        return list({one.name: one for one in (*self._obstacles, *others)}.values())

    def holding(self, robot: Robot, moved: Sequence[Mapping[str, Any]] = ()) -> Robot:
        """The robot with the mass of what it holds among those obstacles."""
        obstacles = self.obstacles_with(moved)
        return with_objects(robot, obstacles, object_names(robot, obstacles, (), ()))

    def _idle_problem(self) -> Problem:
        """The file's keys, checked as those of a motion that stays put. A real robot may start elsewhere, and so
        nothing counts as a collision yet.
        """
        validation.flag(self.keys.get("self_collision", False), "self_collision")
        stay = {"name": "stay", "joints": {self.robot.joint_names[0]: 0.0}, "from_start": True}
        if self.keys.get("events"):
            raise InputError("they belong to tasks, and the file has none. Send both in a request", "events")
        return problem_from_mapping(self.keys | {"tasks": [stay], "obstacles": [], "self_collision": False}, self.robot)

    def _find_srdf(self, named: object) -> None:
        """It belongs to the problem file, wherever the model comes from, and so does a MoveIt configuration."""
        given = [(key, find) for key, find in _FINDERS.items() if key in self._options]
        for key, find in given:
            with under_key(key):
                self._options[key] = find(self._options[key], self.folder).absolute()
        if not given and self._description is not None and isinstance(named, str) and named in BUILT_IN_SRDFS:
            self._options["srdf"] = resource_path(BUILT_IN_SRDFS[named])

    def _load(self, options: dict[str, Any]) -> Robot:
        if self._description is not None:
            return robot_from_urdf(self._description, **options)
        return load_robot(self._model, folder=self._model_folder, **options)


def find_site(node: Node, on_found: Callable[[Site], None], known: str = "") -> None:
    """Call ``on_found`` once: at once, or when the robot's description has come. Raises InputError if it is bad.

    A description that is ``known`` already stands for the topic's.
    """
    about = "A problem file. Its robot keys, limits, objective, step and obstacles hold for every request."
    path = declare(node, "problem", "", about, fixed=True)
    about = f"A built-in robot, a URDF or xacro file, or {FROM_TOPIC} for that topic. "
    model = declare(node, "model", "", f"{about}If empty: the problem's, or else the topic's.", fixed=True)
    if model != FROM_TOPIC and (model or path):
        on_found(Site(path, model))
        return
    if known:
        with in_file(FROM_TOPIC):
            site = Site(path, description=known)
        on_found(site)
        return
    if path:
        read_problem_mapping(path)
    descriptions: list[str] = []

    def on_description(message: String) -> None:
        if not descriptions:
            descriptions.append(message.data)
            with in_file(topic):
                site = Site(path, description=message.data)
            on_found(site)
        elif message.data != descriptions[0]:
            node.get_logger().warning(f"{topic} has changed. Restart this node to use the new model.")

    topic = node.create_subscription(String, FROM_TOPIC, on_description, LATCHED).topic_name
    node.get_logger().info(f"Waiting for the robot's model on {topic}.")


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged
