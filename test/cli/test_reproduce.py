"""`prioc reproduce`. The whole of it takes minutes, so each test runs a part of its cases."""

import json
import re
from dataclasses import replace

import pytest
from PIL import Image

import prioc_ros
from prioc_ros.cli import main
from prioc_ros.planning import PaperSolver
from prioc_ros.resources import resource_path
from prioc_ros.sim import reproduce_planning, reproduce_tracking


def reproduce(test, folder, capsys):
    """The rows of the table, by their first cell."""
    assert main(["reproduce", "--test", test, "-o", str(folder), "--json"]) == 0
    facts, printed = capsys.readouterr()
    assert all(run["errors"] for run in json.loads(facts)[f"test{test}"])
    table = (folder / f"test{test}.txt").read_text(encoding="utf-8")
    assert table in printed
    assert re.match(rf"\[1/\d+\] Test {test}: ", printed)
    with Image.open(folder / f"test{test}.png") as picture:
        assert len(picture.convert("RGB").getcolors(1 << 20)) > 100
    return [re.split(r"\s{2,}", line) for line in table.splitlines()]


def test_table_two_has_the_weights_the_priorities_and_the_published_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reproduce_planning, "WEIGHTS", {"w = 1e3": 1e3})
    monkeypatch.setattr(reproduce_planning, "PRIORITIZED", {"paper": "paper", "default": "default"})
    monkeypatch.setattr(reproduce_planning, "PUBLISHED", {"paper": reproduce_planning.PUBLISHED["paper"]})
    rows = reproduce("1", tmp_path, capsys)
    assert rows[2] == ["Measured", "w = 1e3", "paper", "default"]
    assert all(float(micrometres) < 1500 for micrometres in rows[3][1:])
    assert float(rows[4][1]) == pytest.approx(96.6, abs=1)
    assert ["task 1 error (µm)", "507"] in rows


def test_a_smoothed_plan_leaves_less_motion_than_minimum_jerk(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reproduce_tracking, "REFERENCES", ("minimum jerk", "paper, smoothed"))
    rows = {tuple(row[:2]): row[2:] for row in reproduce("2", tmp_path, capsys)}
    assert rows["minimum jerk", "0"][0].startswith("diverges at 0.")
    assert float(rows["paper, smoothed", "0.01"][1]) < float(rows["minimum jerk", "0.1"][1]) / 2


def test_priorities_find_the_known_errors_of_six_levels(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reproduce_planning, "LEVEL_COUNTS", (6,))
    monkeypatch.setattr(reproduce_planning, "LEVEL_WEIGHTS", {})
    monkeypatch.setattr(reproduce_planning, "PRIORITIZED", {"paper": "paper"})
    rows = reproduce("3", tmp_path, capsys)
    assert rows[2] == ["levels", "6"]
    assert float(rows[3][1].split()[0]) < 0.1


@pytest.mark.parametrize("second_order", [True, False])
def test_the_papers_steps_do_not_hang_on_rounding(second_order):
    """Within these iterations, levels take the whole Newton step and so lower their penalties as far as they go."""
    demo, solver = prioc_ros.load_problem(resource_path("config/demo.yaml")), PaperSolver(max_iterations=8)
    problem = reproduce_planning.six_levels(demo)[0] if second_order else demo
    moved = replace(problem, start={name: value + 1e-12 for name, value in problem.start.items()})
    plans = (prioc_ros.plan(each, replace(solver, second_order=second_order)) for each in (problem, moved))
    for first, second in zip(*(plan.history for plan in plans), strict=True):
        assert first.costs == pytest.approx(second.costs, rel=1e-5)


def test_the_known_errors_of_the_six_levels_are_what_the_default_planner_finds():
    problem, best = reproduce_planning.six_levels(prioc_ros.load_problem(resource_path("config/demo.yaml")))
    errors = [task.error for task in prioc_ros.plan(problem).tasks]
    assert best == [0, *[0.05] * 5]
    # What a level gives up within its tolerance can gain those below it a few millimetres.
    assert all(least - 0.006 < error < least + 0.001 for error, least in zip(errors, best, strict=True))


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, capsys):
    (tmp_path / "file").write_text("kept")
    assert main(["reproduce", "-o", str(tmp_path / "file")]) == 2
    assert capsys.readouterr().err.endswith("it is a file, and a folder is needed\n")
