"""``prioc inspect``"""

import math
import textwrap

import click
import numpy as np

from prioc_ros.cli.output import columns, say
from prioc_ros.cli.robot_options import robot_argument, xacro_option
from prioc_ros.robot import Robot
from prioc_ros.robot.inspection import Inspection, inspect_robot

_MESHES_LISTED = 5


@click.command("inspect")
@robot_argument
@xacro_option
def command(model: str, arguments: dict[str, str]) -> None:
    """List a robot's joints, limits and frames, and warn of what is wrong.

    ROBOT is a .urdf or .xacro file, or coman.
    """
    inspection = inspect_robot(model, arguments)
    robot = inspection.robot
    mass = sum(inertia.mass for inertia in robot.model.inertias)
    say(f"{robot.name}: {robot.size} moving joint{'s' * (robot.size > 1)}, {mass:.4g} kg, root link {robot.root_link}")
    sections = {
        "Joints (rad or m, per second, N m or N)": _joints(robot),
        "Locked joints": columns([[name, f"{position + 0.0:g}"] for name, position in robot.locked.items()], "<>"),
        "Frames (m from the root link, with each joint at 0 or at its limit nearest to 0)": _frames(robot),
        "Warnings": "\n".join(_warnings(inspection)) or "none",
    }
    for heading, body in sections.items():
        if body:
            say(f"\n{heading}\n{textwrap.indent(body, '  ')}")


def _joints(robot: Robot) -> str:
    figures = vars(robot.limits) | {"damping": robot.damping}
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


def _frames(robot: Robot) -> str:
    kinematics = robot.kinematics(np.clip(0.0, robot.limits.lower, robot.limits.upper))
    rows = [["name", "x", "y", "z", "moves with"]]
    for name in robot.frame_names:
        frame = robot.frame(name)
        position = kinematics.placement(frame)[0, :3, 3].round(3) + 0.0
        rows.append([name, *(f"{value:.3f}" for value in position), (*robot.joint_names, "")[frame.joint]])
    return columns(rows, "<>>><")


def _warnings(inspection: Inspection) -> list[str]:
    lines = [
        f"- joint {name!r} must be listed under robot.locked, because {reason}. `prioc init` does that."
        for name, reason in inspection.must_lock.items()
    ]
    lines += [f"- {notice}" for notice in inspection.robot.notices]
    for where, files in inspection.missing_meshes.items():
        lines.append(f"- meshes are missing, which planning does not need: {where}")
        lines += [f"    {name}" for name in files[:_MESHES_LISTED]]
        if len(files) > _MESHES_LISTED:
            lines.append(f"    and {len(files) - _MESHES_LISTED} more")
    return lines
