"""The examples and the key tables in the manual of robots, problems and plans."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from prioc_ros import JointOverride, Limits, Objective, Problem, load_plan, load_problem
from prioc_ros.problem import problem_from_mapping
from prioc_ros.yaml_reader import read_yaml

DOCS = Path(__file__).parents[2] / "docs"


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_example_problem_loads(tmp_path):
    (tmp_path / "problem.yaml").write_text(example("problem-file.md", "yaml"))
    assert [task.name for task in load_problem(tmp_path / "problem.yaml").tasks] == ["left_hand", "torso"]


def test_the_example_robots_load(capsys):
    task = {"name": "tool", "frame": "tcp", "position": [0, 0, 0]}
    keys = {**read_yaml(example("robots.md", "yaml")), "duration": 1, "tasks": [task]}
    assert problem_from_mapping(keys).robot.locked == {"WaistYaw": 0.2}
    exec(example("robots.md", "python"), {})
    assert capsys.readouterr().out.startswith("('WaistLat', 'WaistSag', 'LShSag'")


def test_the_example_plan_loads(tmp_path):
    (tmp_path / "plan.json").write_text(example("plan-file.md", "json"))
    assert load_plan(tmp_path / "plan.json").tasks[1].angle_error == 0.5


@pytest.mark.parametrize("kind", [Problem, Limits, JointOverride, Objective])
def test_every_key_is_in_the_manual(kind):
    page = (DOCS / "problem-file.md").read_text(encoding="utf-8")
    assert [key.name for key in fields(kind) if key.init and not re.search(f"[`.{{ ]{key.name}[`.:,}}]", page)] == []
