"""Reports, CSV, JSON and progress."""

import csv
import json
import os
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import robots

import prioc_ros
from prioc_ros.cli import main, progress

NAMES = ["<script>alert(1)</script>", "=1+1"]


@pytest.fixture(autouse=True)
def _problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(
        robots.planar_arm().replace("<dynamics", '<dynamics friction="1"', 1).replace("joint2", "@elbow")
    )
    tasks = [
        {"name": NAMES[0], "frame": "tip", "position": [0.6, 0, 0.3]},
        {"name": NAMES[1], "frame": "tip", "position": [0.3, 0, 0.3], "rpy": [0, 0, 0]},
    ]
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint1": -1, "@elbow": 1.2}, "duration": 0.5, "tasks": tasks}
    Path("reach.yaml").write_text(yaml.safe_dump(problem))


@pytest.fixture
def printed_json(capsys):
    def run(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_csv_and_the_json_hold_the_plan_and_no_formula(printed_json):
    facts = printed_json("plan reach.yaml -o plan.json --csv plan.csv")
    plan = prioc_ros.load_plan("plan.json")
    header, *rows = csv.reader(Path("plan.csv").read_text().splitlines())
    columns, motion = dict(zip(header, np.array(rows, dtype=float).T, strict=True)), plan.trajectory
    assert not any(cell.startswith(("=", "@", "+", "-")) for cell in header)
    assert columns["time"] == pytest.approx(motion.times)
    tables = (motion.positions, motion.velocities, motion.accelerations, motion.efforts)
    for quantity, table in zip(("position", "velocity", "acceleration", "effort"), tables, strict=True):
        assert columns[f"'@elbow/{quantity}"].tolist() == table[:, 1].tolist()
    assert columns["'=1+1/error"][-1] == pytest.approx(plan.tasks[1].error)
    assert columns["'=1+1/angle_error"][-1] == pytest.approx(plan.tasks[1].angle_error)
    assert facts["files"] == ["plan.json", "plan.csv"]
    assert [(task["level"], task["name"], task["error"]) for task in facts["plan"]["tasks"]] == [
        (level, result.name, result.error) for level, result in enumerate(plan.tasks, 1)
    ]


def test_the_report_of_a_run_is_one_file_in_which_names_stay_text(printed_json):
    facts = printed_json("simulate reach.yaml --time 0.02 --mass-scale 1.1 --log run.csv --report run.html")
    page = Page(Path("run.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert [link[:11] for link in page.links] == ["data:image/"] * 4
    assert {*NAMES, "@elbow", "missed", "not yet due", facts["plan"]["tasks"][1]["reason"]} <= set(page.texts)
    assert "dry friction is left out of plans, and compensated by the controller: joint1." in page.texts
    assert "The masses are 1.1 times" in "".join(page.texts)
    assert [task["name"] for task in yaml.safe_load("".join(page.texts).split("The problem")[1])["tasks"]] == NAMES
    efforts = np.loadtxt("run.csv", delimiter=",", skiprows=1)[:, 3::3]
    assert list(facts["run"]["peak_efforts"].values()) == np.abs(efforts).max(axis=0).tolist()
    assert facts["run"]["tasks"][1]["angle_error"] is None


def test_inspect_and_init_give_json_with_null_for_a_missing_limit(printed_json):
    joint = printed_json("inspect arm.urdf")["joints"][1]
    assert (joint["name"], joint["type"], joint["jerk"]) == ("@elbow", "revolute", None)
    assert printed_json("init arm.urdf -o first.yaml") == {"format": 1, "locked": {}, "files": ["first.yaml"]}


def test_every_command_has_json(capsys):
    for module in Path(prioc_ros.__file__).parent.glob("cli/commands/[a-z]*.py"):
        assert main([module.stem, "--help"]) == 0
        assert "--json" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan reach.yaml -o - --json", "--output: --json writes to standard output too"),
        ("plan reach.yaml --csv out --report ./out", "--report: --csv writes to ./out too"),
        ("plan reach.yaml -o plan.csv", "--output: this flag writes JSON. Did you mean --csv plan.csv?"),
        ("plan reach.yaml --report reach.yaml", "reach.yaml: cannot be written: it is an input of this command"),
        ("simulate reach.yaml --report no/run.html", "no/run.html: cannot be written: there is no folder no"),
    ],
)
def test_outputs_that_clash_are_refused_before_planning(capsys, monkeypatch, line, message):
    monkeypatch.setattr(prioc_ros, "plan", None)
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err[: len(message)], err.count("\n")) == ("", message, 1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_if_one_file_cannot_be_written_the_others_stay(capsys):
    Path("kept.json").write_text("mine")
    assert main(["plan", "reach.yaml", "-o", "kept.json", "--csv", "/dev/full"]) == 2
    assert "/dev/full: cannot be written: No space left" in capsys.readouterr().err
    assert Path("kept.json").read_text() == "mine"


def test_standard_output_is_written_in_place_when_it_is_a_file():
    command = [sys.executable, "-m", "prioc_ros.cli", "plan", "reach.yaml", "-o", "-"]
    variables = {**os.environ, "PYTHONPATH": str(Path(prioc_ros.__file__).parents[1])}
    with Path("all.txt").open("wb", buffering=0) as log:
        log.write(b"before\n")
        subprocess.run(command, stdout=log, env=variables, timeout=120, check=True)
        log.write(b"after\n")
    before, plan, after = Path("all.txt").read_text().splitlines()
    assert (before, json.loads(plan)["executable"], after) == ("before", True, "after")


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_its_progress(capsys, monkeypatch, terminal):
    monkeypatch.setattr(progress, "on_terminal", lambda: terminal)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    shown, deadline = "", time.monotonic() + 30
    with progress.working("Simulating") as advance:
        advance(0.4)
        while "40%" not in shown and time.monotonic() < deadline:
            time.sleep(0.02)
            shown += capsys.readouterr().err
    assert "Simulating" in shown
    assert "40%" in shown


def test_a_missing_extra_is_named_with_its_command(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    monkeypatch.delitem(sys.modules, "prioc_ros.view.live.server", raising=False)
    assert main(["view", "reach.yaml"]) == 1
    assert "the extra 'view'. In the folder of prioc_ros, run: pip install \".[view]\"" in capsys.readouterr().err


def test_an_oversized_file_is_refused_before_anything_heavy_is_imported():
    Path("huge.yaml").write_text("#" * (2 << 20))
    Path("huge.urdf").write_bytes(b"")
    os.truncate("huge.urdf", 1 << 30)
    heavy = ["matplotlib", "mujoco", "prioc_ros.planning", "scipy.linalg", "scipy.sparse", "viser"]
    script = f"""
import sys
from prioc_ros.cli import main
lines = "plan huge.yaml", "simulate huge.yaml", "view huge.yaml", "inspect huge.urdf", "init huge.urdf"
print([main(line.split()) for line in lines], [name for name in {heavy} if name in sys.modules])
"""
    variables = {**os.environ, "PYTHONPATH": str(Path(prioc_ros.__file__).parents[1])}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=variables, timeout=120)
    assert done.stdout == "[2, 2, 2, 2, 2] []\n"
    assert done.stderr.count("larger than the limit") == 5
