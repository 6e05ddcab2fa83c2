"""A checkout whose extension is missing or stale says so."""

import os
import re
import subprocess
import sys
import types

import pytest

from prioc_ros import native
from prioc_ros.source_digest import source_digest


def test_a_missing_extension_is_one_line_with_the_remedy(tmp_path):
    program = "import sys; sys.modules['prioc_ros._core'] = None; from prioc_ros.cli import main; exit(main(['demo']))"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(r".*The C\+\+ core of prioc_ros cannot be loaded .* Build it again .*\n", done.stderr)


def test_an_extension_of_other_sources_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "prioc_ros._core", types.SimpleNamespace(__file__="old.so", SOURCES="0"))
    with pytest.raises(ImportError, match=r"changed since old\.so was built\. Build it again"):
        native._load()


def test_each_source_counts_in_the_digest(tmp_path):
    digests = [source_digest(tmp_path)]
    for name in ("bindings/module.cpp", "core/model/lanes.hpp", "core/world/convex.cpp", "setup.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("changed")
        digests.append(source_digest(tmp_path))
    assert (digests[0], len(set(digests))) == ("", 5)


def test_the_old_switch_is_accepted_and_does_nothing():
    program = "from prioc_ros.native import core; print(core.__name__)"
    done = subprocess.run([sys.executable, "-c", program], env=os.environ | {"PRIOC_NATIVE": "0"}, capture_output=True)
    assert (done.stdout, done.stderr) == (b"prioc_ros._core\n", b"")
