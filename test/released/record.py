"""Writes `stored/record.json` and `stored/plans/` from the prioc_ros that it imports, which must be the release.

In a checkout of 7cdd8b0:  PYTHONPATH=.:THIS_CHECKOUT/test python -m released.record
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

from released import command_lines, inventory
from released.meaning import PLANNED, PLANS, PROBLEMS, meaning

import prioc_ros

STORED = Path(__file__).parent / "stored"


def record():
    for file, (problem, solver) in PLANS.items():
        prioc_ros.save_plan(prioc_ros.plan(prioc_ros.load_problem(problem), solver), STORED / file)
    plans = {file: prioc_ros.plan(prioc_ros.load_problem(file)) for file in PLANNED}
    return {
        **inventory.python_names(),
        "flags": inventory.flags(),
        "ros": inventory.ros_names(),
        "problems": {file: meaning(prioc_ros.load_problem(file)) for file in PROBLEMS},
        "results": {file: [[task.reached, task.error] for task in plan.tasks] for file, plan in plans.items()},
        "command lines": {line: command_lines.outcome(line) for line in command_lines.RUN},
    }


def by_lines(sections):
    """JSON with one entry of a section a line."""

    def section(entries):
        if not isinstance(entries, dict):
            return json.dumps(entries)
        return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in entries.items()) + "}"

    return "{" + ",\n".join(f"{json.dumps(name)}: {section(entries)}" for name, entries in sections.items()) + "}\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(STORED, Path(folder, "stored")))
        (STORED / "record.json").write_text(by_lines(record()), encoding="utf-8")
