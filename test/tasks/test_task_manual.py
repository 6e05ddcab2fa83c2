"""Every example in the manual of tasks is planned and reached, and no key is left out."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import prioc_ros
from prioc_ros.problem import problem_from_mapping
from prioc_ros.tasks.shapes import SHAPES
from prioc_ros.yaml_reader import read_yaml

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tasks.md").read_text(encoding="utf-8")
SETTING, *TASK_LISTS = map(read_yaml, re.findall("```yaml\n(.*?)```", PAGE, re.DOTALL))
KINDS = [getattr(prioc_ros, name) for name in prioc_ros.__all__ if name.endswith("Task")]


@pytest.fixture(scope="module")
def arm():
    return prioc_ros.load_robot(ROOT / "examples" / SETTING["robot"]["model"])


@pytest.mark.parametrize("tasks", TASK_LISTS, ids=lambda tasks: tasks[0]["name"])
def test_an_example_is_reached(arm, tasks):
    plan = prioc_ros.plan(problem_from_mapping({**SETTING, "tasks": tasks}, arm))
    assert {result.name: result.reached for result in plan.tasks} == {task["name"]: True for task in tasks}


def test_the_own_kind_is_reached(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search("```python\n(.*?)```", PAGE, re.DOTALL)[1], {"__name__": "__main__"})
    assert capsys.readouterr().out == "True\n"


def test_every_key_is_described_and_every_task_key_is_used():
    keys = {field.name for kind in KINDS for field in fields(kind)}
    assert keys - {key for tasks in TASK_LISTS for task in tasks for key in task} == set()
    keys |= {*SHAPES, *(field.name for kind in SHAPES.values() for field in fields(kind))}
    assert {key for key in keys if f"`{key}`" not in PAGE} == set()
