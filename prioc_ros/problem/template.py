"""The commented text of a first problem file."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import yaml

from prioc_ros.problem.first_problem import first_problem
from prioc_ros.problem.problem_file import FORMAT
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.inspection import Inspection
from prioc_ros.robot.mimics import gripper_leaders

_PLAIN = re.compile(r"(?!(true|false|null|yes|no|on|off|y|n)$)(\.\./)*[a-z_/][\w./-]*", re.IGNORECASE | re.ASCII)


class Template(NamedTuple):
    text: str
    locked: dict[str, str]
    """Each joint that it locks, and why."""


def problem_text(inspection: Inspection, model: str, arguments: Mapping[str, str], frame: str | None = None) -> str:
    """The text of `template`."""
    return template(inspection, model, arguments, frame).text


def template(
    inspection: Inspection,
    model: str,
    arguments: Mapping[str, str],
    frame: str | None = None,
    moveit_config: str | None = None,
) -> Template:
    """A problem that plans. ``model``, ``arguments`` and ``moveit_config`` are written as they are."""
    robot = inspection.robot
    first = first_problem(robot, frame)
    load = "the guessed masses: lower robot.density to free it" if inspection.density else "the robot"
    grippers = dict.fromkeys(
        gripper_leaders(urdf.parse_xml(robot.urdf)), "a gripper: move this line to start to plan it"
    )
    grippers = {name: reason for name, reason in grippers.items() if name not in first.goal}
    reasons = {
        **grippers,
        **inspection.must_lock,
        **dict.fromkeys(first.too_weak, f"its effort limit cannot hold {load}"),
    }
    positions = {**robot.locked, **first.start}
    locks = [f"    {_word(name)}: {positions[name]}  # {reason}" for name, reason in reasons.items()]
    density = [f"  density: {inspection.density}  # kg/m^3, to guess the masses that the model lacks"]
    tool = _word(first.frame)
    if first.position is None:
        goal = [f"    joints: {{{', '.join(f'{_word(name)}: {round(at, 4)}' for name, at in first.goal.items())}}}"]
    else:
        position = ", ".join(np.format_float_positional(value + 0.0, trim="0") for value in first.position.round(5))
        goal = [f"    frame: {tool}", f"    position: [{position}]"]
    lines = [
        "# A first problem: a short motion from a posture that the robot can hold. Change the start and the task.",
        f"# Units are SI, angles are radians, and targets are in the frame {_word(robot.root_link)}.",
        "# `prioc inspect` lists the robot's joints and frames.",
        f"format: {FORMAT}",
        "robot:",
        f"  model: {_word(model)}",
        *_section("  arguments:", [f"    {_word(name)}: {_word(value)}" for name, value in arguments.items()]),
        *([f"  moveit_config: {_word(moveit_config)}"] if moveit_config else []),
        *([f"  group: {_word(robot.group)}"] if robot.group else []),
        *(density if inspection.density else []),
        *_section("  locked:", locks),
        f"  # frames: {{my_tool: {{parent: {tool}, position: [0, 0, 0.1]}}}}",
        f"  # payloads: [{{frame: {tool}, mass: 0.1}}]",
        "",
        "start:  # each of these may move, if only to save effort, unless it is under robot.locked",
        *(
            f"  {_word(name)}: {at + 0.0}{_range(robot, name)}"
            for name, at in first.start.items()
            if name not in reasons
        ),
        "",
        f"duration: {first.duration}",
        *(["self_collision: false  # its shapes overlap: name an SRDF under robot.srdf"] if first.overlaps else []),
        "",
        "# limits:",
        "#   velocity_scale: 0.5",
        f"#   joints: {{{_word(next(iter(first.goal)))}: {{acceleration: 5.0, jerk: 100.0}}}}",
        "",
        "tasks:  # highest priority first",
        "  - name: reach",
        *goal,
        "  # - name: keep_orientation  # as far as that costs the first task nothing",
        f"  #   frame: {tool}",
        "  #   rpy: [0, 0, 0]",
        "  #   from_start: true",
    ]
    return Template("\n".join(lines) + "\n", reasons)


def _section(heading: str, entries: list[str]) -> list[str]:
    return [heading, *entries] if entries else []


def _range(robot: Robot, name: str) -> str:
    joint = robot.joint_index(name)
    lower, upper = robot.limits.lower[joint], robot.limits.upper[joint]
    unit = "m" if robot.joint_types[joint] == "prismatic" else "rad"
    return f"  # {lower:.4g} to {upper:.4g} {unit}" if np.isfinite([lower, upper]).any() else f"  # any, in {unit}"


def _word(name: str) -> str:
    """A name as YAML, on one line."""
    if _PLAIN.fullmatch(name):
        return name
    return yaml.safe_dump(name, default_style='"', width=float("inf"), allow_unicode=True).strip()
