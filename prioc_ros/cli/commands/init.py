"""``prioc init``"""

import os
import shlex
from pathlib import Path

import click

from prioc_ros.cli.options import json_option, output_path
from prioc_ros.cli.output_paths import is_standard_output
from prioc_ros.cli.progress import working
from prioc_ros.cli.results import Results
from prioc_ros.cli.robot_options import group_option, moveit_option, robot_argument, xacro_option
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot.description import BUILT_IN_MODELS
from prioc_ros.robot.inspection import inspect_robot


@click.command("init")
@robot_argument
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="problem.yaml",
    callback=output_path,
    help="The file to write, by default problem.yaml; - is stdout.",
)
@click.option("--frame", metavar="NAME", help="The frame to move. By default, the one that looks most like a tool.")
@xacro_option
@moveit_option
@group_option
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def command(
    model: str,
    output: str,
    frame: str | None,
    arguments: dict[str, str],
    moveit_config: str | None,
    group: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Write a first problem file for a robot.

    ROBOT is a .urdf or .xacro file, or coman.
    """
    inspection = inspect_robot(model, arguments, moveit_config=moveit_config, group=group)
    results = Results(as_json, [("--output", output)], [inspection.robot.source, inspection.robot.semantics.path])
    printed = is_standard_output(output)
    if Path(output).is_file() and not (force or printed):
        raise InputError("it exists already. Choose another name with -o, or replace it with --force", source=output)
    # SciPy is slow to import, and a bad file should be refused without it.
    from prioc_ros.problem.template import template

    folder = Path() if printed else Path(output).parent
    config = moveit_config and _as_seen_from(folder, moveit_config)
    with under_key("--frame"), working("Choosing a start"):
        text, locked = template(inspection, _as_seen_from(folder, model), arguments, frame, config)
    if printed:
        click.echo(text.encode(), nl=False)
        return
    results.write([(output, text)])
    for name, reason in locked.items():
        results.say(f"Locked joint {name!r}, because {reason}.")
    guessed = {"density": inspection.density} if inspection.density else {}
    if guessed:
        results.say("The model lacks masses, so robot.density guesses them. Do not rely on the torques.")
    results.finish(lambda: {"locked": locked, **guessed}, advice=f". Next: prioc plan {shlex.quote(output)}")


def _as_seen_from(folder: Path, model: str) -> str:
    """The model, or its configuration, as a problem file in ``folder`` must name it."""
    if model in BUILT_IN_MODELS or model.startswith(("package://", "~")) or Path(model).is_absolute():
        return model
    relative = os.path.relpath(Path(model).parent.resolve() / Path(model).name, folder.resolve())
    return f"./{relative}" if relative in BUILT_IN_MODELS else relative
