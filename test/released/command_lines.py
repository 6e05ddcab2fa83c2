"""Command lines as the release took them, and the form of what they give."""

import contextlib
import json
import shlex
from pathlib import Path

from prioc_ros.cli import main

# They run one after the other in a copy of `stored/`.
RUN = [
    "plan config/demo.yaml -o out/plan.json --csv out/plan.csv --json",
    "plan small/no_duration.json --output out/short.json",
    "plan small/one.yaml --solver paper --no-second-order -o out/paper.json --json",
    "plan small/one.yaml --solver weighted --weight 100 --csv out/weighted.csv",
    "plan small/required.yaml -o out/none.json",
    "plan missing.yaml",
    "simulate small/one.yaml --solver default --time 0.5 --mass-scale 1.1 --push tip 0 1 0 --log out/run.csv --json",
    "inspect coman --arg damping=3 --json",
    "init small/arm.urdf --frame tip -o out/first.yaml --json",
    "plan out/first.yaml",
    "init coman --arg damping=1 --output out/first.yaml --force",
    "--version",
    "-h",
]
# These serve for ever or draw for seconds. Other tests run them.
PARSED = [
    "demo --json",
    "plan config/demo.yaml --report report.html --csv -",
    "simulate config/demo.yaml --solver weighted --weight 10 --no-second-order --pictures run --report report.html",
    "simulate config/demo.yaml --push gaze -10 10 0 --push l_wrist 0 0 -1 --log -",
    "reproduce --test 1 --test 2 --test 3 -o tables --json",
    "view",
    "view config/demo.yaml --host 127.0.0.1 --port 0 --no-browser --json",
]


def outcome(line):
    """The exit status, and the keys or columns of standard output and of each new file."""
    Path("out").mkdir(exist_ok=True)
    before = set(Path("out").iterdir())
    with Path("stdout").open("w", encoding="utf-8") as printed, contextlib.redirect_stdout(printed):
        status = main(shlex.split(line))
    texts = {file.name: file.read_text("utf-8") for file in sorted(set(Path("out").iterdir()) - before)}
    texts["stdout"] = Path("stdout").read_text("utf-8")
    return {"status": status, "outputs": {name: _form(text) for name, text in texts.items()}}


def _form(text):
    if text.startswith("{"):
        return sorted(set(_keys(json.loads(text), "")))
    return [text.splitlines()[0]] if text.startswith("time,") else []


def _keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}: list"
        for item in value:
            yield from _keys(item, f"{path}[]")
    else:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"
