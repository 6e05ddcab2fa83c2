"""`prioc check` and `prioc simulate --plan`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.scenes import rod_arm

import prioc_ros

TIP = {"name": "tip", "frame": "tip", "position": [0.2, 0.9, 0]}
POST = {"name": "post", "sphere": {"center": [0.6, 0.5, 0], "radius": 0.1}}


def write_scene(**changes):
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint2": 0.3}, "duration": 0.8, "tasks": [TIP]}
    Path("scene.yaml").write_text(yaml.safe_dump(problem | changes))


@pytest.fixture
def prioc(prioc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(rod_arm().urdf)
    write_scene()
    assert prioc("plan scene.yaml -o plan.json")[0] == 0
    return prioc


def test_an_unchanged_scene_passes(prioc):
    assert prioc("check scene.yaml plan.json") == (0, "1  tip   reached  0.0 mm\n\nThis plan is executable.\n", "")


def test_a_hit_is_named_with_its_place_and_time_in_words_and_in_json(prioc):
    write_scene(obstacles=[POST])
    status, out, err = prioc("check scene.yaml plan.json")
    assert status == 1
    assert re.search(r"link2 and post collide at 0\.\d+ s near \[0\.\d+, 0\.\d+, -?0\.\d+\]", out)
    assert "no safe plan: link2 and post collide" in err
    status, out, _ = prioc("check scene.yaml plan.json --json")
    (violation,) = json.loads(out)["plan"]["violations"]
    assert (status, violation["name"]) == (1, "link2 and post")
    assert violation["position"] == pytest.approx(POST["sphere"]["center"], abs=0.1)


@pytest.mark.parametrize("command", ["check scene.yaml plan.json", "simulate scene.yaml --plan plan.json --time 0.01"])
@pytest.mark.parametrize("required", [False, True])
def test_a_miss_fails_only_if_its_task_is_required(prioc, command, required):
    write_scene(tasks=[TIP | {"position": [0.2, 0.8, 0], "required": required}])
    status, _, err = prioc(command)
    assert status == required
    assert ("the plan misses the required task 'tip' by 100.0 mm" in err) == required


@pytest.mark.parametrize("solver", ["default", "paper"])
def test_a_saved_plan_runs_as_it_does_when_it_is_planned(prioc, solver, monkeypatch):
    assert prioc(f"plan scene.yaml -o plan.json --solver {solver}")[0] == 0
    assert prioc(f"simulate scene.yaml --time 0.9 --log planned.csv --solver {solver}")[0] == 0
    monkeypatch.setattr(prioc_ros, "plan", lambda *_, **__: pytest.fail("it was planned again"))
    status, out, _ = prioc("simulate scene.yaml --time 0.9 --log saved.csv --plan plan.json --json")
    assert (status, json.loads(out)["plan"]["solver"]) == (0, solver)
    assert Path("saved.csv").read_text() == Path("planned.csv").read_text()


def test_a_plan_that_has_become_unsafe_is_not_run(prioc):
    write_scene(obstacles=[POST])
    status, _, err = prioc("simulate scene.yaml --plan plan.json --log run.csv")
    assert (status, Path("run.csv").exists()) == (1, False)
    assert "no safe run: link2 and post collide" in err


def test_a_plan_may_be_run_with_another_payload(prioc):
    write_scene(robot={"model": "arm.urdf", "payloads": [{"frame": "tip", "mass": 0.2}]})
    status, out, _ = prioc("simulate scene.yaml --plan plan.json --time 1.2 --json")
    assert status == 0
    assert json.loads(out)["run"]["tasks"][0]["error"] < 1e-3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate plan.json", "plan.json: this is a plan, and a problem file is needed"),
        ("check plan.json scene.yaml", "prioc check PROBLEM PLAN"),
        ("check scene.yaml scene.yaml", "scene.yaml: line 1: this is not valid JSON"),
        ("check scene.yaml gone.json", "gone.json: cannot be read"),
        ("simulate scene.yaml --plan plan.json --log plan.json", "it is an input of this command"),
        ("simulate scene.yaml --plan plan.json --solver paper", "--plan: a saved plan is not planned again"),
        ("simulate scene.yaml --plan plan.json --time-budget 1", "--plan: a saved plan is not planned again"),
    ],
)
def test_bad_input_gets_one_line(prioc, line, message):
    status, out, err = prioc(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_clouds_file_is_not_overwritten(prioc):
    np.save("scan.npy", [[5.0, 5, 5]])
    write_scene(obstacles=[{"name": "scan", "points": {"file": "scan.npy"}}])
    status, _, err = prioc("plan scene.yaml -o scan.npy")
    assert status == 2
    assert err.startswith("scan.npy: cannot be written: it is an input")


def test_a_plan_for_another_robot_is_bad_input(prioc):
    write_scene(robot={"model": "arm.urdf", "locked": {"joint2": 0.3}})
    status, _, err = prioc("check scene.yaml plan.json")
    assert status == 2
    assert "plan.json: joint_names: the problem's robot does not move these joints: joint2" in err
