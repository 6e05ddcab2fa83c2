"""The published JSON Schema against the reader, on sound problems and on damaged ones."""

import copy
import json
import math
import os
import random
from pathlib import Path

import jsonschema
import pytest
from support.robots import spatial_arm

from prioc_ros import InputError, load_problem, robot_from_urdf
from prioc_ros.problem import problem_from_mapping
from prioc_ros.problem.problem_file import read_problem_mapping
from prioc_ros.problem.schema import problem_schema
from prioc_ros.resources import resource_path
from prioc_ros.yaml_reader import read_yaml

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads(resource_path("config/problem.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
CASES = int(os.environ.get("PRIOC_FUZZ_CASES", 200))
SHIPPED = [
    path
    for folder in ("config", "examples")
    for path in sorted((ROOT / folder).rglob("*.yaml"))
    if "\ntasks:" in path.read_text(encoding="utf-8")
]
EVERYTHING = """\
format: 1
robot:
  model: arm.urdf
  arguments: {}
  locked: {joint6: 0.1}
  unpowered: [joint5]
  gravity: [0, 9.81, 0]
  frames: {tcp: {parent: tip, position: [0, 0, 0.1], rpy: [0, 0, 1]}}
  payloads: [{frame: tcp, mass: 1, center: [0, 0, 0], inertia: [1, 1, 1]}]
start: {joint2: 0.5}
start_velocity: {joint2: 0.1}
start_acceleration: {joint2: 0.1}
duration: 2
step: 0.1
search: local
limits:
  position_margin: 0.1
  velocity_scale: 0.5
  effort_scale: 0.5
  joints: {joint1: {lower: -1, upper: 1, velocity: 1, acceleration: 2, jerk: 9, effort: 30}}
objective: {effort: 1, smoothness: 0.1}
self_collision: false
obstacles: []
tasks:
  - {name: a, frame: tcp, position: [0, 0, 1], free: [z], at: 1, tolerance: 1e-3, within: 0.1, required: true}
  - {name: b, frame: tcp, position: [0, 0, 1], orientation: {x: 0, y: 0, z: 0, w: 1}, free: rz, relative_to: link1}
  - {name: c, frame: tcp, rpy: [0, 0, 1], from_start: true, angle_tolerance: 0.1, within_angle: 0.1, same_level: true}
  - {name: d, frame: tcp, axis: -z, direction: [0, 1, 1], during: [0, 1]}
  - {name: e, frame: tcp, axis: [1, 0, 0], look_at: [1, 1, 1]}
  - {name: f, frame: tcp, path: [{time: 1, position: [0, 0, 1]}, {time: 2, position: [0, 1, 0]}]}
  - {name: g, frame: center_of_mass, inside: {box: {center: [0, 0, 0], size: [1, 1, 1], rpy: [0, 0, 0]}}}
  - {name: h, frame: tcp, outside: {plane: {point: [0, 0, 0], normal: z}}}
  - {name: i, frame: tcp, outside: {capsule: {center: [0, 0, 0], radius: 1, length: 1}}}
  - {name: j, frame: tcp, inside: {cone: {apex: [0, 0, 0], axis: x, angle: 1}}}
  - {name: k, joints: {joint1: 0.5}}
"""
ODD_VALUES = [None, True, 0, -1, 0.5, 1e9, 1e-320, 10**400, math.nan, "", "z", "tip", "a\0", "\ud800", "../", [], {}]
ODD_VALUES += [[0, 0], [0, 0, 0], [1e9] * 3, [1e-300] * 3, [[1]], ["x"], [None], {"a": 1}, {1: 2}, {"sphere": None}]
# What the reader says of a wrong key or type, which the schema must see as well.
STRUCTURAL = ("unknown key", "is required", "expected a list", "expected a number, got", "pairs, got", "true or false")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "arm.urdf").write_text(spatial_arm())
    return tmp_path


def test_the_published_schema_is_the_one_that_the_dataclasses_give():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    assert problem_schema() == SCHEMA, "python -m prioc_ros.problem.schema > config/problem.schema.json"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_every_shipped_problem_is_valid(path):
    VALIDATOR.validate(read_problem_mapping(path))


def test_a_problem_with_every_key_is_valid_and_loads(folder):
    VALIDATOR.validate(read_yaml(EVERYTHING))
    assert len(problem_from_mapping(read_yaml(EVERYTHING), folder=folder).tasks) == 11


def places(content):
    """Each container in the document, with each of its keys."""
    for key in content if isinstance(content, dict) else range(len(content)):
        yield content, key
        if isinstance(content[key], dict | list):
            yield from places(content[key])


def test_schema_and_reader_agree_on_damaged_problems_and_nothing_crashes(folder, capfd):
    sound, chance, loaded, overlooked = read_yaml(EVERYTHING), random.Random(0), 0, []
    keys = sorted({key for _, key in places(sound) if isinstance(key, str)})
    for _ in range(CASES):
        content = copy.deepcopy({**sound, "tasks": chance.sample(sound["tasks"], 2)})
        container, key = chance.choice(list(places(content)))
        damage = chance.choice(["replace", "replace", "remove", "rename"])
        if damage == "replace":
            container[key] = chance.choice(ODD_VALUES)
        elif damage == "remove" or isinstance(container, list):
            del container[key]
        else:
            container[chance.choice(keys)] = container.pop(key)
        try:
            problem_from_mapping(content, folder=folder)
        except InputError as error:
            if any(words in error.cause for words in STRUCTURAL) and VALIDATOR.is_valid(content):
                overlooked.append(str(error))
        else:
            VALIDATOR.validate(content)
            loaded += 1
    assert overlooked == []
    assert CASES / 20 < loaded < CASES / 2
    assert capfd.readouterr() == ("", "")


def test_mistyped_text_loads_or_is_refused_in_one_line(folder):
    robot, chance, messages = robot_from_urdf(spatial_arm()), random.Random(0), []
    slips = [
        *"\t\n :-,[]{}&*!|>'\"%@`#?\\\x00\x85\xa0\u2028\ufeff",
        "",
        "<<: ",
        "!!set ",
        "!!int ",
        "!!timestamp ",
        "---\n",
    ]
    for _ in range(CASES):
        text = EVERYTHING.replace("tcp", "tip")
        for at in chance.sample(range(len(text)), chance.randint(1, 3)):
            text = text[:at] + chance.choice(slips) + text[at + chance.randint(0, 2) :]
        (folder / "problem.yaml").write_text(text, encoding="utf-8")
        try:
            load_problem(folder / "problem.yaml", robot)
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > CASES / 2
    assert all(message.isprintable() and message.startswith(f"{folder / 'problem.yaml'}: ") for message in messages)
