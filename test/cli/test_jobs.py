"""The commands with a job."""

import json
import re
from pathlib import Path

import pytest
import yaml
from support.shown_job import ARM, job_keys


@pytest.fixture
def prioc(prioc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arm.urdf").write_text(ARM)
    Path("job.yaml").write_text(yaml.safe_dump({"robot": {"model": "arm.urdf"}, **job_keys()}))
    return prioc


def test_a_job_is_planned_checked_and_simulated_with_its_events_and_its_choice(prioc):
    status, out, _ = prioc("plan job.yaml -o plan.json --trace --no-explain")
    grasp = json.loads(Path("plan.json").read_text())["events"]["grasp"]
    assert status == 0
    assert re.search(r"take +reached +0\.0 mm +chose any_of\[1\]", out)
    assert f"1  grasp  {grasp:.3f} s  takes can with tip, waits 0.4 s" in out
    assert "lowest task" not in out
    status, checked, _ = prioc("check job.yaml plan.json")
    assert status == 0
    assert checked[checked.index("Events") : checked.index("This plan is executable")] in out
    status, out, err = prioc("simulate job.yaml --plan plan.json --push can 0 0 1 --time 1 --json")
    assert (status, len(json.loads(out)["run"]["tasks"])) == (0, 4)
    assert "'can' is not held at the plan's end" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [("plan job.yaml --solver paper", "only the default solver"), ("inspect job.yaml", "URDF or xacro file")],
)
def test_what_cannot_take_a_job_says_so(prioc, line, words):
    status, _, err = prioc(line)
    assert (status, words in err, err.count("\n")) == (2, True, 1)
