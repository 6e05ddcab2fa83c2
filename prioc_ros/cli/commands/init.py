"""``prioc init``"""

import os
import shlex
from pathlib import Path

import click

from prioc_ros.cli.options import output_path
from prioc_ros.cli.output import say
from prioc_ros.cli.outputs import check_writable, is_standard_output
from prioc_ros.cli.robot_options import robot_argument, xacro_option
from prioc_ros.errors import InputError, under_key
from prioc_ros.files import replacing
from prioc_ros.problem.template import problem_text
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
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(model: str, output: str, frame: str | None, arguments: dict[str, str], force: bool) -> None:
    """Write a first problem file for a robot.

    ROBOT is a .urdf or .xacro file, or coman.
    """
    inspection = inspect_robot(model, arguments)
    check_writable(output, [inspection.robot.source])
    printed = is_standard_output(output)
    if Path(output).is_file() and not (force or printed):
        raise InputError("it exists already. Choose another name with -o, or replace it with --force", source=output)
    with under_key("--frame"):
        text = problem_text(
            inspection, _as_seen_from(Path() if printed else Path(output).parent, model), arguments, frame
        )
    if printed:
        click.echo(text.encode(), nl=False)
        return
    with replacing(output) as scratch:
        scratch.write_text(text, encoding="utf-8")
    for name, reason in inspection.must_lock.items():
        say(f"Locked joint {name!r}, because {reason}.")
    say(f"Wrote {output}. Next: prioc plan {shlex.quote(output)}")


def _as_seen_from(folder: Path, model: str) -> str:
    """The model as a problem file in ``folder`` must name it."""
    if model in BUILT_IN_MODELS or model.startswith(("package://", "~")) or Path(model).is_absolute():
        return model
    relative = os.path.relpath(Path(model).parent.resolve() / Path(model).name, folder.resolve())
    return f"./{relative}" if relative in BUILT_IN_MODELS else relative
