"""What was written for the release 7cdd8b0 keeps working. Nothing in `stored/` may be changed to make a test pass."""

import json
import shutil

import pytest
from released.record import STORED


@pytest.fixture(scope="session")
def release():
    return json.loads((STORED / "record.json").read_text("utf-8"))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the stored files."""
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
