"""The jobs' files as plain data, and the judge's body of their robots."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yaml

from benchmarks.cells import panda
from benchmarks.judge.body import Body

_PACKAGE, _ROBOTS = "package://example-robot-data/robots", panda.FOLDER.parent


def job_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.yaml")


def read_job(name: str) -> dict:
    """With the paths at which example-robot-data is installed."""
    problem = yaml.safe_load(job_path(name).read_text(encoding="utf-8"))
    del problem["format"]
    for key in ("model", "srdf"):
        problem["robot"][key] = problem["robot"][key].replace(_PACKAGE, str(_ROBOTS))
    return problem


def body_of(problem: Mapping) -> Body:
    return _body(json.dumps({key: value for key, value in problem["robot"].items() if key != "frames"}))


def named(problem: Mapping, key: str) -> dict[str, dict]:
    return {entry["name"]: entry for entry in problem[key]}


@cache
def _body(section: str) -> Body:
    return Body(**json.loads(section))
