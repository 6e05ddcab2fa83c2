"""``prioc inspect``"""

import math
import textwrap
from typing import Any

import click
import numpy as np

from prioc_ros.cli.options import json_option
from prioc_ros.cli.output import columns
from prioc_ros.cli.results import Results
from prioc_ros.cli.robot_options import group_option, moveit_option, robot_argument, xacro_option
from prioc_ros.robot import Robot
from prioc_ros.robot.inspection import Inspection, inspect_robot
from prioc_ros.robot.mimics import Mimic

_MESHES_LISTED = 5


@click.command("inspect")
@robot_argument
@xacro_option
@moveit_option
@group_option
@click.option("--unpowered", metavar="JOINT", multiple=True, help="A joint that has no motor; repeatable.")
@json_option
def command(
    model: str,
    arguments: dict[str, str],
    moveit_config: str | None,
    group: str | None,
    unpowered: tuple[str, ...],
    as_json: bool,
) -> None:
    """List a robot's joints, limits and frames, and warn of what is wrong.

    ROBOT is a .urdf or .xacro file, or coman.
    """
    inspection = inspect_robot(model, arguments, unpowered, moveit_config, group)
    robot, results = inspection.robot, Results(as_json)
    facts = _facts(inspection)
    size = f"{robot.size} moving joint{'s' * (robot.size > 1)}"
    results.say(f"{robot.name}: {size}, {facts['mass']:.4g} kg, root link {robot.root_link}")
    sections = {
        "Joints (rad or m, per second, N m or N)": _joints(robot),
        "Locked joints": columns([[name, f"{position + 0.0:g}"] for name, position in robot.locked.items()], "<>"),
        "Mimic joints": columns([[name, _rule(mimic)] for name, mimic in robot.mimics.items()], "<<"),
        "Unpowered joints": "\n".join(robot.unpowered),
        "Groups": columns([[name, " ".join(joints)] for name, joints in facts["groups"].items()], "<<"),
        "Named states": "\n".join(facts["states"]),
        "Frames (m from the root link, with each joint at 0 or at its limit nearest to 0)": _frames(facts["frames"]),
        "Warnings": "\n".join(_warnings(inspection)) or "none",
    }
    for heading, body in sections.items():
        if body:
            results.say(f"\n{heading}\n{textwrap.indent(body, '  ')}")
    results.finish(lambda: facts)


def _facts(inspection: Inspection) -> dict[str, Any]:
    robot = inspection.robot
    figures = {"type": robot.joint_types, **vars(robot.motor_limits()), "damping": robot.damping}
    kinematics = robot.kinematics(np.clip(0.0, robot.limits.lower, robot.limits.upper))
    return {
        "name": robot.name,
        "root_link": robot.root_link,
        "mass": sum(inertia.mass for inertia in robot.model.inertias),
        "joints": [
            {"name": name, **{key: values[joint] for key, values in figures.items()}}
            for joint, name in enumerate(robot.joint_names)
        ],
        "locked": robot.locked,
        "mimics": {name: mimic._asdict() for name, mimic in robot.mimics.items()},
        "unpowered": robot.unpowered,
        "groups": robot.semantics.groups,
        "states": list(robot.semantics.states),
        "frames": [
            {
                "name": name,
                "position": kinematics.placement(robot.frame(name))[0, :3, 3],
                "moves_with": (*robot.body_joints, None)[robot.frame(name).joint],
            }
            for name in robot.frame_names
        ],
        "must_lock": inspection.must_lock,
        "density": inspection.density,
        "notices": robot.notices,
        "missing_meshes": [name for files in inspection.missing_meshes.values() for name in files],
    }


def _joints(robot: Robot) -> str:
    figures = vars(robot.motor_limits()) | {"damping": robot.damping}
    for rare in ("acceleration", "jerk"):
        if np.isinf(figures[rare]).all():
            del figures[rare]
    rows = [
        [
            name,
            kind,
            *(f"{values[joint]:.5g}" if math.isfinite(values[joint]) else "none" for values in figures.values()),
        ]
        for joint, (name, kind) in enumerate(zip(robot.joint_names, robot.joint_types, strict=True))
    ]
    return columns([["name", "type", *figures], *rows], "<<" + ">" * len(figures))


def _rule(mimic: Mimic) -> str:
    return f"{mimic.multiplier:g} * {mimic.leader}" + (f" {mimic.offset:+g}" if mimic.offset else "")


def _frames(frames: list[dict[str, Any]]) -> str:
    rows = [["name", "x", "y", "z", "moves with"]]
    for frame in frames:
        position = (f"{value:.3f}" for value in frame["position"].round(3) + 0.0)
        rows.append([frame["name"], *position, frame["moves_with"] or ""])
    return columns(rows, "<>>><")


def _warnings(inspection: Inspection) -> list[str]:
    lines = [
        f"- joint {name!r} must be listed under robot.locked, because {reason}. `prioc init` does that."
        for name, reason in inspection.must_lock.items()
    ]
    if inspection.density:
        lines.append("- the model lacks masses, so it needs robot.density. `prioc init` writes that.")
    lines += [f"- {notice}" for notice in inspection.robot.notices]
    for where, files in inspection.missing_meshes.items():
        lines.append(f"- meshes are missing, which only pictures and collision checks need: {where}")
        lines += [f"    {name}" for name in files[:_MESHES_LISTED]]
        if len(files) > _MESHES_LISTED:
            lines.append(f"    and {len(files) - _MESHES_LISTED} more")
    return lines
