"""Writing and reading plans."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest
from support.refusal import refusal

from prioc_ros import Blocker, Plan, TaskResult, Trajectory, Violation, load_plan, save_plan
from prioc_ros.problem.plan import Iteration

TABLES = np.random.default_rng(0).normal(size=(4, 3, 2)) * [1e-300, 1e12]
PLAN = Plan(
    Trajectory(("épaule", '"elbow"'), [0, 0.1, 1 / 3], *TABLES),
    (
        TaskResult("hand", np.float64(3e-5), np.True_),
        TaskResult("gaze", 0.2, False, lambda: (Blocker("task", "hand"),), lambda: "blocked by hand", angle_error=0.5),
    ),
    np.False_,
    (Violation("effort_limit", "épaule", 0.1, -3e15, -50.0),),
    np.int64(31),
    0.04,
    "paper",
    (Iteration((1e20, 2.0), (0.1, 0.2), (0.3, 0.4)),),
)


@pytest.fixture
def path(tmp_path):
    save_plan(PLAN, tmp_path / "plan.json")
    return tmp_path / "plan.json"


def test_a_plan_comes_back_to_the_last_bit(path):
    plan = load_plan(path)
    for name in ("joint_names", "times", "positions", "velocities", "accelerations", "efforts"):
        np.testing.assert_array_equal(getattr(plan.trajectory, name), getattr(PLAN.trajectory, name))
    assert {**vars(plan), "trajectory": None} == {**vars(PLAN), "trajectory": None}


def test_the_file_has_the_published_keys(path):
    content = json.loads(path.read_text())
    assert list(content["points"][0]) == ["time_from_start", "positions", "velocities", "accelerations", "effort"]
    assert content["tasks"][0] == {"name": "hand", "error": 3e-5, "reached": True, "blocked_by": [], "reason": ""}
    assert content["tasks"][1]["blocked_by"] == [{"kind": "task", "name": "hand"}]
    assert content["tasks"][1]["angle_error"] == 0.5
    assert [content[key] for key in ("format", "converged", "executable", "iterations")] == [1, False, False, 31]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_that_another_tool_saved_again_is_read(path, encoding):
    text = json.dumps(json.loads(path.read_text()), indent="\t", sort_keys=True, ensure_ascii=False)
    path.write_text(text.replace(": 0.0,", ": 0,"), encoding, newline="\r\n")
    np.testing.assert_array_equal(load_plan(path).trajectory.positions, PLAN.trajectory.positions)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2, "contacts": []', "format: this release reads format 1, not 2. Upgrade"),
        ('"format": 1', '"solver": "a"', "solver: this key appears twice"),
        ('"format": 1,', "\n\n,", "line 3: this is not valid JSON"),
        ('"format": 1', '"format": ' + "[" * 100_000, "its values are nested too deep"),
        ('"format": 1', '"format": ' + "9" * 5000, "format: expected a finite number"),
        ('"positions": [', '"positions": [0, ', "points[0].positions: expected a list of 2 numbers"),
        ('"effort"', '"efforts"', "points[0].efforts: unknown key. Did you mean 'effort'?"),
        ('"time_from_start": 0.0', '"time_from_start": 0.05', "points[0].time_from_start: a plan starts at time 0"),
        ('"time_from_start": 0.1', '"time_from_start": NaN', "points[1].time_from_start: expected a finite number"),
        ('"time_from_start": 0.1', '"time_from_start": 0.5', "points[2].time_from_start: the times must rise"),
        ('"executable": false', '"executable": true', "executable: it must be true exactly when there are no viol"),
        ('"limit": -50.0', '"limit": "low"', "violations[0].limit: expected a number"),
        ('"kind": "task"', '"kind": 3', "tasks[1].blocked_by[0].kind: expected a name"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named(path, old, new, message):
    path.write_text(path.read_text().replace(old, new, 1))
    assert refusal(load_plan, path).startswith(f"{path}: {message}")


def test_an_oversized_plan_is_refused_unread(path):
    os.truncate(path, 200 << 20)
    assert refusal(load_plan, path) == f"{path}: the file is larger than the limit of 128 MiB"


def test_a_failed_save_leaves_the_old_file_and_nothing_else(path):
    before = path.read_bytes()
    assert "not finite" in refusal(save_plan, replace(PLAN, solve_time=np.nan), path)
    assert "cannot be written: No such file" in refusal(save_plan, PLAN, path.parent / "gone" / "plan.json")
    assert "cannot be written: it is a folder" in refusal(save_plan, PLAN, path.parent)
    assert "expected the path of a file" in refusal(save_plan, PLAN, None)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_saving_keeps_a_link_and_the_files_permissions(path):
    link = path.with_name("latest.json")
    link.symlink_to(path)
    path.chmod(0o640)
    save_plan(replace(PLAN, iterations=7), link)
    assert (link.is_symlink(), load_plan(path).iterations, path.stat().st_mode & 0o777) == (True, 7, 0o640)
