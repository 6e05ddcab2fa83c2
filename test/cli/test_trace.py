"""`prioc plan --trace`, and the phases that it prints."""

import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.robots import planar_arm
from support.scenes import box_triangles, rod_arm, write_stl

import prioc_ros
from prioc_ros.cli import main

BEND = {"name": "bend", "joints": {"joint2": 0.5}}
# The arm is 1 m long, and 2 cos(0.25) / 2 = 968.9 mm with that bend.
FAR = {"name": "far", "frame": "tip", "position": [2, 0, 0]}
CRATE = {"name": "crate", "mesh": {"file": "parts/crate.stl", "position": [0, 0, 2], "scale": 0.001}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    write_stl(Path("parts/crate.stl"), box_triangles((0, 0, 0), (100, 200, 300)))
    Path("arm.urdf").write_text(rod_arm().urdf)


def write(**keys):
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint2": 0.3}, "duration": 1.0, "tasks": [BEND, FAR]}
    Path("reach.yaml").write_text(yaml.safe_dump(problem | keys))


@pytest.fixture
def traced(capsys):
    def run(flags="", **keys):
        write(**keys)
        return main(["plan", "reach.yaml", "--trace", *flags.split()]), *capsys.readouterr()

    return run


def rows(table):
    return [re.split(r"  +", line.strip()) for line in table.splitlines()]


def test_the_real_command_prints_the_meshes_the_phases_and_then_the_results(tmp_path):
    write(obstacles=[CRATE])
    command = [sys.executable, "-m", "prioc_ros.cli", "plan", "reach.yaml", "--trace"]
    variables = os.environ | {"PYTHONPATH": str(Path(prioc_ros.__file__).parents[1])}
    done = subprocess.run(command, capture_output=True, text=True, env=variables, timeout=300)
    assert done.returncode == 0, done.stderr
    meshes, (heading, first, second, *_, last, total), results, *_ = map(rows, done.stdout.split("\n\n"))
    assert meshes == [
        ["mesh of", "x (m)", "y (m)", "z (m)", "triangles", f"file in {tmp_path}/parts"],
        ["obstacle crate", "0.1", "0.2", "0.3", "12", "crate.stl"],
    ]
    assert heading == ["phase", "levels", "ms", "iterations", "lowest task", "error", "outcome"]
    assert first[:2] + first[3:] == ["keyframes", "1", "bend", "0.00 deg", "at 1 s"]
    assert second[:2] + second[3:4] == ["keyframes", "1-2", "far"]
    for error in (second[4], last[5], results[1][3]):
        assert float(error.removesuffix(" mm")) == pytest.approx(2000 - 968.9, abs=0.2)
    assert last[-1].endswith("knots in 1 s: converged")
    assert f" and {total[2]} iterations" in done.stdout


def test_the_json_has_the_same_in_numbers(traced):
    status, out, err = traced("--json", obstacles=[CRATE])
    facts = json.loads(out)
    assert (status, "lowest task" in err) == (0, True)
    assert facts["trace"]["meshes"][0]["size"] == pytest.approx([0.1, 0.2, 0.3])
    phases = [prioc_ros.Phase(**phase) for phase in facts["trace"]["phases"]]
    assert sum(phase.iterations for phase in phases) == facts["plan"]["iterations"] > 0
    assert phases[-1].norms[1] == pytest.approx(facts["plan"]["tasks"][1]["error"])


def test_a_missed_required_task_leaves_its_trace(traced):
    status, out, err = traced(tasks=[BEND, FAR | {"required": True}])
    assert (status, rows(out)[2][:2]) == (1, ["keyframes", "1-2"])
    assert err.startswith("no plan: the required task 'far'")


def test_a_search_that_finds_nothing_safe_leaves_its_trace(traced):
    """The joint is 0.01 rad from its limit, and needs 0.5 rad to stop."""
    limits = {"joints": {"joint2": {"upper": 0.31, "acceleration": 1.0}}, "position_margin": 0}
    status, out, err = traced(start_velocity={"joint2": 1.0}, limits=limits)
    assert (status, err.startswith("no safe plan: joint2 breaks")) == (1, True)
    assert "joint2 breaks its" in out
    with pytest.raises(prioc_ros.NoSafeMotionError) as raised:
        prioc_ros.plan(prioc_ros.load_problem("reach.yaml"))
    names = [phase.name for phase in pickle.loads(pickle.dumps(raised.value)).trace]
    assert names == [row[0] for row in rows(out.strip())[1:-1]]


def test_a_start_that_is_refused_has_no_phases(traced):
    status, out, _ = traced(limits={"joints": {"joint2": {"effort": 1e-3}}}, start_acceleration={"joint2": 1.0})
    assert (status, out) == (1, "The solver stopped before its first step.\n\n")


def test_a_mesh_in_the_wrong_unit_is_listed_although_the_start_is_inside_it(traced):
    status, out, err = traced(obstacles=[{"name": "crate", "mesh": {"file": "parts/crate.stl"}}])
    assert (status, out) == (2, "")
    assert rows(err)[1] == ["obstacle crate", "100", "200", "300", "12", "crate.stl"]
    assert err.splitlines()[-1].startswith("reach.yaml: start: the robot starts in collision")


@pytest.mark.parametrize("duration", [1.0, None])
def test_the_end_of_the_time_budget_shows(traced, duration):
    _, out, _ = traced("--time-budget 0", duration=duration)
    names = [row[0] for row in rows(out.split("\n\n")[0])]
    assert names[names.index("cut short") + 1] == "best so far"
    assert "the time budget ran out" in out


@pytest.mark.parametrize("required", [False, True])
@pytest.mark.parametrize(
    ("solver", "costs"), [("paper", ["cost of level 1", "objective"]), ("weighted", ["weighted cost"])]
)
def test_the_published_solvers_show_their_iterations(traced, solver, costs, required):
    Path("arm.urdf").write_text(planar_arm(axis=(0, 0, 1)))
    status, out, _ = traced(f"--solver {solver}", tasks=[FAR | {"required": required}])
    heading, *iterations = rows(out.split("\n\n")[0])
    assert (status, heading) == (int(required), ["iteration", *costs])
    assert [int(row[0]) for row in iterations] == list(range(1, len(iterations) + 1))
    # Half the square of the 1 m that no posture covers.
    assert float(iterations[-1][1]) == pytest.approx(0.5, rel=0.03)
