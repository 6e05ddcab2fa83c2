"""`prioc demo`, `plan` and `simulate`, as a user runs them."""

import json
import logging
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from support import robots

import prioc_ros
from prioc_ros.cli import main, planning
from prioc_ros.planning.default import what_if

TIP = {"name": "tip", "frame": "tip", "position": [0.6, 0, 0.3]}
ELBOW = {"name": "elbow", "frame": "link2", "position": [0, 0, 2]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_problem()
    return tmp_path


def write_problem(tasks=(TIP, ELBOW), limit=None):
    Path("arm.urdf").write_text(robots.planar_arm(limit=limit))
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint1": -1, "joint2": 1.2}, "duration": 0.5}
    Path("reach.yaml").write_text(yaml.safe_dump({**problem, "limits": {"acceleration": 100}, "tasks": list(tasks)}))


def process(*arguments, **environment):
    """The real command, with no screen."""
    inherited = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    variables = {**inherited, "PYTHONPATH": str(Path(prioc_ros.__file__).parents[1]), **environment}
    command = [sys.executable, "-m", "prioc_ros.cli", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=variables, timeout=300)


def log_table():
    return np.loadtxt("run.csv", delimiter=",", skiprows=1)


def test_the_demo_prints_its_table_and_writes_its_pictures():
    done = process("demo")
    assert done.returncode == 0, done.stderr
    assert re.search(
        r"^1  left_hand    reached    0\.[01] mm\n2  right_hand   missed   1\d\d\.\d mm", done.stdout, re.M
    )
    assert sorted(path.name for path in Path().iterdir()) == ["arm.urdf", "prioc_demo", "reach.yaml"]
    for name in ("task_errors.png", "tracking.png", "torques.png", "animation.gif"):
        with Image.open(f"prioc_demo/{name}") as picture:
            assert np.asarray(picture.convert("L")).std() > 10
    assert Path("prioc_demo/animation.gif").stat().st_size < 1.5e6
    assert prioc_ros.load_plan("prioc_demo/plan.json").executable


def test_a_miss_is_a_result_with_status_0(prioc):
    status, out, err = prioc("plan reach.yaml -o plan.json")
    plan = prioc_ros.load_plan("plan.json")
    assert (status, err) == (0, "")
    first, second = out.splitlines()[:2]
    assert re.fullmatch(r"1  tip     reached +0\.[01] mm", first)
    assert second == f"2  elbow   missed   {1000 * plan.tasks[1].error:.1f} mm   {plan.tasks[1].reason}".rstrip()


@pytest.mark.parametrize("command", ["plan reach.yaml", "simulate reach.yaml --time 0.01"])
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--no-explain", ""),
        ("--time-budget 0", "the time for explanations ran out before a cause was found"),
        ("--explain-budget 0", "the time for explanations ran out before a cause was found"),
    ],
)
def test_the_budgets_bound_the_explanations(prioc, command, flags, reason):
    status, out, _ = prioc(f"{command} {flags} --json")
    facts = json.loads(out)["plan"]
    assert (status, facts["executable"], facts["converged"]) == (0, True, "--time-budget" not in flags)
    assert (facts["tasks"][1]["reason"], facts["tasks"][1]["explained"]) == (reason, False)


def test_the_motion_and_the_errors_go_out_before_slow_explanations(capsys, monkeypatch):
    seen, solve = [], what_if.by_postures

    def slowly(*given, **keys):
        seen.append((capsys.readouterr().out, Path("plan.json").exists() and prioc_ros.load_plan("plan.json")))
        return solve(*given, **keys)

    monkeypatch.setattr(what_if, "by_postures", slowly)
    monkeypatch.setattr(planning, "AT_ONCE", 0.0)
    assert main(["plan", "reach.yaml", "-o", "plan.json", "--explain-budget", "1000"]) == 0
    (printed, early), late = seen[0], prioc_ros.load_plan("plan.json")
    assert f"2  elbow   missed   {1000 * late.tasks[1].error:.1f} mm\n" in printed
    assert (early.trajectory.positions == late.trajectory.positions).all()
    assert (early.tasks[1].explained, late.tasks[1].explained) == (False, True)
    assert "out of reach even alone" in late.tasks[1].reason
    assert capsys.readouterr().out == f"elbow  {late.tasks[1].reason}\nWrote plan.json\n"


def test_angles_and_shared_levels_show_in_both_tables(prioc):
    bend = {"name": "bend", "joints": {"joint2": 1.5}}
    write_problem([{**ELBOW, "position": [0.3, 0, 0.4]}, {**bend, "same_level": True}])
    status, out, _ = prioc("simulate reach.yaml --time 0.5")
    assert status == 0
    assert re.search(r"^1  bend +\w+ +[\d.]+ deg( |$)", out, re.M)
    assert re.search(r"^1  bend +[\d.]+ deg +0\.0\d\d deg +0\.0\d\d deg$", out, re.M)


@pytest.mark.exact_start
def test_the_log_has_a_row_a_step_whose_effort_leads_to_the_next(prioc):
    assert prioc("simulate reach.yaml --time 0.3 --log run.csv --mass-scale 1.25")[0] == 0
    header = "time,joint1/position,joint1/velocity,joint1/effort,joint2/position,joint2/velocity,joint2/effort"
    assert Path("run.csv").read_text().splitlines()[0] == header
    table = log_table()
    assert table[:, 0] == pytest.approx(np.arange(301) / 1000)
    position, velocity, effort = (table[:, column::3] for column in (1, 2, 3))
    assert position[0].tolist() == [-1, 1.2]
    dynamics = prioc_ros.robot.Dynamics(prioc_ros.load_robot("arm.urdf"))
    needed = 1.25 * dynamics.efforts(position[:-1], velocity[:-1], 1000 * np.diff(velocity, axis=0))
    assert effort[:-1] == pytest.approx(needed, abs=1e-6)


@pytest.mark.parametrize(
    "flaw", ["--friction 0.02", "--friction 0.02 --friction-scale 1.3", "--noise 1e-4", "--delay 0.004"]
)
def test_each_flaw_of_the_robot_changes_the_efforts_and_is_borne(prioc, flaw):
    tables = []
    for flags in (" ".join(flaw.split()[:-2]), flaw):
        assert prioc(f"simulate reach.yaml --time 0.5 --log run.csv {flags}")[0] == 0
        tables.append(log_table())
    change = np.abs(tables[1] - tables[0])
    assert change[:, 3::3].max() > 0.01
    assert change[:, 1::3].max() < 0.02


def test_a_push_lasts_half_a_second_from_a_second_after_the_end(prioc):
    assert prioc("simulate reach.yaml --time 2.05 --log run.csv --push tip -2 0 -3")[0] == 0
    table = log_table()
    position, velocity, effort = (table[:, column::3] for column in (1, 2, 3))
    dynamics = prioc_ros.robot.Dynamics(prioc_ros.load_robot("arm.urdf"))
    outside = dynamics.efforts(position[:-1], velocity[:-1], 1000 * np.diff(velocity, axis=0)) - effort[:-1]
    assert np.flatnonzero(np.abs(outside[:, 0]) > 1e-6).tolist() == list(range(1500, 2000))
    assert outside[1500, 0] == pytest.approx(0.3 * -2 - 0.6 * -3, abs=1e-3)


def test_a_push_that_cannot_act_is_noted(prioc):
    status, out, err = prioc("simulate reach.yaml --time 0.01 --push base 1 0 0")
    assert status == 0
    assert "not yet due" in out
    assert "'base' is fixed to the base" in err
    assert "ends at 0.01 s, before the push begins at 1.5 s" in err


@pytest.mark.parametrize("solver", ["paper --no-second-order", "weighted --weight 10"])
def test_a_plan_that_is_not_executable_is_marked_and_still_simulated(prioc, solver):
    status, out, _ = prioc(f"simulate reach.yaml --time 0.6 --solver {solver}")
    assert status == 0
    assert "not executable" in out
    assert "Tracked for 0.6 s" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pln", "there is no command 'pln'. Did you mean 'plan'?"),
        ("plan", "Missing argument 'PROBLEM'"),
        ("plan missing.yaml", "missing.yaml: cannot be read"),
        ("plan reach.yaml --fast", "No such option"),
        ("plan reach.yaml --solver papr", "--solver: there is no solver 'papr'. Did you mean 'paper'?"),
        ("plan reach.yaml --weight 5", "--weight: only --solver weighted"),
        ("plan reach.yaml --no-second-order", "--no-second-order: only the solvers paper and weighted"),
        ("plan reach.yaml --time-budget -1", "--time-budget: must be at least 0"),
        ("plan reach.yaml --time-budget 1 --solver paper", "--time-budget: only the default solver"),
        ("demo --no-explain --explain-budget 1", "--explain-budget: give either this or --no-explain"),
        ("plan reach.yaml -o nowhere/plan.json", "nowhere/plan.json: cannot be written: there is no folder nowhere"),
        ("plan reach.yaml -o .", "cannot be written: it is a folder"),
        ("plan reach.yaml -o new/", "cannot be written: it names a folder"),
        ("plan reach.yaml -o reach.yaml/plan.json", "cannot be written: Not a directory"),
        ("plan reach.yaml -o ./reach.yaml", "it is an input of this command"),
        (f"plan reach.yaml -o {'x' * 300}", "cannot be written: File name too long"),
        ("simulate reach.yaml --log arm.urdf", "it is an input of this command"),
        ("simulate reach.yaml --pictures arm.urdf", "it is a file, and a folder is needed"),
        ("simulate reach.yaml --time 0", "--time: must be above 0"),
        ("simulate reach.yaml --time nan", "--time: expected a finite number"),
        ("simulate reach.yaml --time 1e6", "--time: must be at most 1000"),
        ("simulate reach.yaml --time 2s", "--time: expected a number, got '2s'"),
        ("simulate reach.yaml --mass-scale -1", "--mass-scale: must be above 0"),
        ("simulate reach.yaml --push tipp 1 0 0", "--push: the robot has no frame 'tipp'. Did you mean 'tip'?"),
        ("simulate reach.yaml --push tip 1 inf 0", "--push: expected a finite number"),
        ("simulate reach.yaml --push tip 1 0", "requires 4 arguments"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_before_any_planning(prioc, line, message, monkeypatch):
    # This robot has a notice, which must not come with the message.
    write_problem(limit='lower="-3" upper="3" velocity="0" effort="100"')
    monkeypatch.setattr(prioc_ros, "plan", None)
    status, out, err = prioc(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(path.name for path in Path().iterdir()) == ["arm.urdf", "reach.yaml"]


def test_a_demo_that_cannot_write_says_so_first(prioc):
    Path("prioc_demo").write_text("mine")
    assert prioc("demo") == (2, "", "prioc_demo: cannot be written: it is a file, and a folder is needed\n")


@pytest.mark.parametrize(
    ("tasks", "line", "status", "message"),
    [
        ([{**TIP, "frame": "tipp"}], "plan reach.yaml -o kept", 2, "reach.yaml: tasks[0].frame: the robot has no"),
        ([TIP, {**ELBOW, "required": True}], "plan reach.yaml -o kept", 1, "required task 'elbow' is missed"),
        ([TIP], "simulate reach.yaml --log kept --mass-scale 100", 1, "no safe run: the controller gave up at 0."),
    ],
)
def test_a_failure_has_its_status_and_leaves_the_output_as_it_was(prioc, tasks, line, status, message):
    write_problem(tasks)
    Path("kept").write_text("mine")
    outcome, _, err = prioc(line)
    assert (outcome, err.count("\n"), Path("kept").read_text()) == (status, 1, "mine")
    assert message in err


def test_the_robots_notices_come_once_on_standard_error(prioc):
    write_problem([TIP], limit='lower="-3" upper="3" velocity="0" effort="100"')
    status, _, err = prioc("plan reach.yaml")
    assert (status, err.count("warning: planar_arm: no speed limit")) == (0, 1)
    assert not any(type(handler).__module__.startswith("prioc") for handler in logging.getLogger("prioc_ros").handlers)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [(KeyboardInterrupt(), 130, "interrupted"), (ZeroDivisionError("two\nlines"), 1, "ZeroDivisionError: two lines")],
)
def test_no_fault_shows_a_traceback(prioc, monkeypatch, error, status, message):
    def fail(*_, **__):
        raise error

    monkeypatch.delenv("PRIOC_DEBUG", raising=False)
    monkeypatch.setattr(prioc_ros, "plan", fail)
    outcome, _, err = prioc("plan reach.yaml")
    assert (outcome, err.strip().count("\n")) == (status, 0)
    assert message in err


@pytest.mark.parametrize("library", ["click", "numpy", "pinocchio"])
def test_ctrl_c_while_a_library_loads_shows_no_traceback(library):
    code = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, about: event == "import" and about[0] == {library!r} and signal.raise_signal(2))
runpy.run_module("prioc_ros.cli", run_name="__main__")
"""
    environment = {**os.environ, "PYTHONPATH": str(Path(prioc_ros.__file__).parents[1])}
    command = [sys.executable, "-c", code, "plan", "reach.yaml"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    assert (done.returncode, done.stdout, done.stderr.strip()) == (130, "", "interrupted")


def test_a_plan_on_standard_output_is_plain_json_and_names_stay_text():
    write_problem([{**TIP, "name": "[red]手\u202e[/]"}])
    done = process("plan", "reach.yaml", "-o", "-", PYTHONIOENCODING="latin-1")
    assert json.loads(done.stdout)["tasks"][0]["reached"]
    assert r"[red]\u624b\u202e[/]" in done.stderr


def test_the_help_lists_every_command(prioc):
    status, out, _ = prioc("")
    assert status == 0
    assert {"demo", "plan", "simulate"} <= set(re.findall(r"^  (\w+)  ", out, re.M))


def test_the_blockers_out_of_reach_and_time_are_in_the_json_and_the_plan_file(prioc):
    write_problem([{"name": "soon", "joints": {"joint2": -1.2}, "at": 0.2}, ELBOW])
    _, out, _ = prioc("plan reach.yaml -o plan.json --json")
    soon, elbow = (task["blocked_by"] for task in json.loads(out)["plan"]["tasks"])
    assert {"kind": "time", "name": "soon"} in soon
    assert {"kind": "out_of_reach", "name": "elbow"} in elbow
    assert [[vars(one) for one in task.blocked_by] for task in prioc_ros.load_plan("plan.json").tasks] == [soon, elbow]
