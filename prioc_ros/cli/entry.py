"""Finding the commands, and the one place where errors become exit codes."""

import os
import pkgutil
import sys
from collections.abc import Sequence

import click

from prioc_ros import validation
from prioc_ros.cli import commands
from prioc_ros.cli.interrupts import INTERRUPTED, import_whole
from prioc_ros.cli.output import complain, held_notices
from prioc_ros.errors import InputError, PriocError
from prioc_ros.installation import refuse_mixed_install, ros_version
from prioc_ros.notices import forget_warnings

DONE, FAILED, BAD_INPUT = 0, 1, 2
_VIEW_PACKAGES, _VISER = ("viser", "trimesh"), '"viser>=1.1.1,<1.2"'


class _Commands(click.Group):
    """Imports a command only when it is asked for, so that none pays for the libraries of another."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name not in names:
            raise InputError(f"there is no command {cmd_name!r}. {validation.suggest(cmd_name, names)}")
        return import_whole(f"{commands.__name__}.{cmd_name}").command


def _print_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        from importlib import metadata

        try:
            click.echo(f"prioc {metadata.version('prioc_ros')}")
        except metadata.PackageNotFoundError:
            click.echo(f"prioc {version}" if (version := ros_version()) else "prioc, run from its sources")
        context.exit()


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status 0: done, even if a target was missed. 1: no safe plan or run. 2: bad input.",
)
@click.option("--version", is_flag=True, expose_value=False, callback=_print_version, help="Show the version and exit.")
@click.pass_context
def _prioc(context: click.Context) -> None:
    """Plan and track robot motions with strict task priorities. Start with: prioc demo"""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    forget_warnings()
    with held_notices() as notices:
        try:
            refuse_mixed_install()
            return _prioc.main(arguments, "prioc", standalone_mode=False) or DONE
        except (InputError, click.ClickException) as error:
            notices.buffer.clear()
            complain(error.format_message() if isinstance(error, click.ClickException) else str(error))
            return BAD_INPUT
        except (click.Abort, KeyboardInterrupt):
            complain("interrupted")
            return INTERRUPTED
        except PriocError as error:
            complain(str(error))
        except ModuleNotFoundError as error:
            complain(_missing_package(error.name or ""))
        except OSError as error:
            complain(f"{error.filename or 'the output'}: {error.strerror or error}")
            _abandon_output()
        except Exception as error:
            if os.environ.get("PRIOC_DEBUG"):
                raise
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            complain(f"a fault in prioc_ros itself: {cause}. To report it, run again with PRIOC_DEBUG=1")
        return FAILED


def _missing_package(module: str) -> str:
    package = module.partition(".")[0]
    need = f"this command needs the Python package {package!r}, which is not installed"
    if ros_version():
        return f"{need}. 'The prioc command' in docs/launch.md says how to add it to a ROS install"
    if package in _VIEW_PACKAGES:
        advice = f"""run: pip install ".[view]", or anywhere: pip install {_VISER}"""
        return f"{need}. It comes with the extra 'view'. In the folder of prioc_ros, {advice}"
    return f"{need}. In the folder of prioc_ros, run: pip install ."


def _abandon_output() -> None:
    """Python would complain once more at exit of what it cannot flush."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
