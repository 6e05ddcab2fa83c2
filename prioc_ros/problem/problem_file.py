"""The problem file. Its keys are the fields of `Problem` and of the types in it."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike, read_text
from prioc_ros.problem.idle_grippers import robot_of_file
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.problem.problem import START_KEYS, Problem
from prioc_ros.robot import Robot, load_robot
from prioc_ros.robot.loading import ROBOT_OPTIONS
from prioc_ros.yaml_reader import read_yaml

FORMAT = 1
MAX_PROBLEM_BYTES = 1 << 20

_KEYS = ("format", *(field.name for field in fields(Problem) if field.init))


def load_problem(path: PathLike, robot: Robot | None = None) -> Problem:
    """Read a problem file. A given ``robot`` takes the place of the file's. Raises InputError if anything is wrong."""
    with in_file(path):
        return problem_from_mapping(read_problem_mapping(path), robot, Path(path).parent)


def read_problem_mapping(path: PathLike) -> dict[str, Any]:
    """The keys of a problem file, with their values as written."""
    with in_file(path):
        return _known_keys(read_yaml(read_text(path, MAX_PROBLEM_BYTES)))


def problem_from_mapping(content: object, robot: Robot | None = None, folder: PathLike = ".") -> Problem:
    """The problem that the keys of a problem file describe. Paths in it are relative to ``folder``."""
    return validation.record(problem_fields(content, robot, folder), "", Problem)


def problem_fields(content: object, robot: Robot | None = None, folder: PathLike = ".") -> dict[str, Any]:
    """Those keys with the robot and the obstacles loaded, but not yet checked against each other."""
    given = without_blanks(_known_keys(content))
    given.pop("format", None)
    for key in START_KEYS:
        # A file outlives the order of its robot's joints, so it has to name them.
        if not (key == "start" and isinstance(given.get(key), str)):
            validation.named(given.get(key, {}), key, validation.number)
    if "obstacles" in given:
        given["obstacles"] = validation.listed(given["obstacles"], "obstacles", partial(obstacle, folder=folder))
    if robot is not None:
        given["robot"] = robot
    elif "robot" in given:
        with under_key("robot"):
            options = validation.keys(given["robot"], ("model", "arguments", *ROBOT_OPTIONS), ["model"])
            given["robot"] = robot_of_file(lambda keys: load_robot(folder=folder, **keys), options, given)
    return given


def check_format(content: object, newest: int) -> None:
    """Call this before looking at the keys, because a newer format has others."""
    version = content.get("format") if isinstance(content, Mapping) else None
    if version is not None and validation.number(version, "format") not in range(1, newest + 1):
        advice = ". Upgrade prioc_ros" if version > newest else ""
        raise InputError(f"this release reads format {newest}, not {version}{advice}", "format")


def _known_keys(content: object) -> dict[str, Any]:
    check_format(content, FORMAT)
    if isinstance(content, Mapping) and {"joint_names", "points"} <= content.keys():
        uses = "prioc check PROBLEM PLAN, or prioc simulate PROBLEM --plan PLAN"
        raise InputError(f"this is a plan, and a problem file is needed. A plan goes beside its problem: {uses}")
    return validation.keys(content, _KEYS)


def without_blanks(given: Mapping[str, Any]) -> dict[str, Any]:
    """A key whose entries are all commented out is as good as absent."""
    return {key: value for key, value in given.items() if value is not None}
