"""The release's examples, its manual's programs and its command lines, unchanged."""

import json
import os
import re
import runpy
import shlex
import subprocess
import sys

import click
import pytest
from released import command_lines
from released.inventory import ROOT

from prioc_ros.cli.entry import _prioc

pytestmark = pytest.mark.usefixtures("stored")

# What each program prints, as far as any good motion gives it.
PRINTED = {
    "readme": r"left_hand 0\.000[01] m \nright_hand 0\.10\d\d m blocked by left_hand",
    "manual_python": r"hand  \[\]\nupright ",
    "manual_tasks": r"True\n",
    "manual_robots": r"\('WaistLat', 'WaistSag', 'LShSag',",
    "manual_controller": r"Status\(mode=<Mode.HOLDING",
    "manual_paper": r"\(.*\) 0\.00\d+\nTrue \[ ?3\.14",
    "parking_car": r"\d+ iterations, converged\n[01]\.\d\d mm from the bay",
    "unpowered_joint": r"left_hand +reached(?s:.*)Its torque is 0 N m",
    "library": r"done\n",
}


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])} | variables
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", PRINTED)
def test_a_program_runs(name, capsys):
    runpy.run_path(f"programs/{name}.py", run_name="__main__")
    assert re.match(PRINTED[name], capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "printed"), [("own_task_kind", r"hold +reached.*\nlift +reached"), ("own_classes", "done")]
)
def test_a_program_with_its_own_kinds_runs(name, printed):
    """In a process of its own, since a kind with ``goal_keys`` stays known to problem files."""
    assert re.match(printed, python(f"programs/{name}.py"))


def test_prioc_native_is_accepted_and_the_module_prints_a_plan_file():
    printed = python("-m", "prioc_ros.cli", "plan", "small/one.yaml", "-o", "-", PRIOC_NATIVE="0", PRIOC_DEBUG="1")
    assert json.loads(printed)["tasks"][0]["reached"]


def test_command_lines_give_the_statuses_keys_and_columns_that_they_gave(release):
    for line, then in release["command lines"].items():
        now = command_lines.outcome(line)
        assert now["status"] == then["status"], line
        assert now["outputs"].keys() == then["outputs"].keys(), line
        for name, form in then["outputs"].items():
            assert set(form) - set(now["outputs"][name]) == set(), f"{line}: {name}"


@pytest.mark.parametrize("line", command_lines.PARSED)
def test_a_slow_command_line_is_understood(line):
    name, *arguments = shlex.split(line)
    context = _prioc.get_command(click.Context(_prioc), name).make_context(name, arguments)
    assert context.args == []
