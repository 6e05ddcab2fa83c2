"""`make demo-ros`, `make serve-ros` and `make run-ros`, as a user types them."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]

pytestmark = pytest.mark.skipif(CHECKOUT / ".ros-env" not in Path(sys.prefix).parents, reason="not run in .ros-env")

CLIENT = re.search(r"```python\n(.*?)```", (CHECKOUT / "docs/ros.md").read_text(), re.DOTALL)[1]


def make(*words):
    return subprocess.run(["make", *words], cwd=CHECKOUT, capture_output=True, text=True, timeout=200)


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def descendants(process):
    children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return children + [each for child in children for each in descendants(child)]


def test_the_demo_prints_what_was_planned_beside_what_gazebo_did():
    result = make("demo-ros")
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"^\d +(\w+) +(\w+) +([\d.]+) mm +([\d.]+) mm", result.stdout, re.MULTILINE)
    assert [row[:2] for row in rows] == [("left_hand", "reached"), ("right_hand", "missed"), ("torso", "missed")]
    assert all(abs(float(planned) - float(actual)) < 1 for _, _, planned, actual in rows)


def test_the_demo_says_what_to_do_with_a_file_that_has_no_tasks(tmp_path):
    (tmp_path / "cell.yaml").write_text("robot: {model: coman}")
    result = make("demo-ros", f"PROBLEM={tmp_path}/cell.yaml")
    assert result.returncode
    assert "cell.yaml: tasks: there are none to send. List some, or use make serve-ros" in result.stderr


def test_the_manuals_client_reaches_a_server_that_was_started_apart_and_ctrl_c_ends_it_all(tmp_path):
    (tmp_path / "client.py").write_text(CLIENT)
    options = {"cwd": CHECKOUT, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(["make", "serve-ros"], **options) as server:
        try:
            assert any(line.startswith("Ready") for line in server.stdout)
            started = descendants(server.pid)
            result = make("run-ros", f"CMD=python3 '{tmp_path}/client.py' && test -d \"$VIRTUAL_ENV\"")
        finally:
            os.killpg(server.pid, signal.SIGINT)
    assert result.returncode == 0, result.stderr
    assert "True left_hand reached" in result.stdout
    assert len(started) >= 4
    assert not any(map(is_running, started))
