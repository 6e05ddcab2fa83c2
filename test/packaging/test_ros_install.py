"""What colcon and rosdep are told, and a ROS install beside pip's."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
ROSDEP_KEYS = {
    "PIL": "python3-pil",
    "gz": "gz_sim_vendor",
    "mujoco": "python3-mujoco-pip",
    **{name: f"python3-{name}" for name in ("click", "matplotlib", "numpy", "rich", "scipy", "yaml")},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name.partition(".")[0] for name in names)


def test_package_xml_declares_every_import_but_those_of_the_viewer():
    entries = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {entry.text for entry in entries if entry.tag in ("depend", "exec_depend")}
    sources = [*ROOT.glob("prioc_ros/**/*.py"), *ROOT.glob("launch/*.py"), *ROOT.glob("scripts/prioc*")]
    modules = {name for path in sources if path.parent.name != "live" for name in imported(path)}
    needed = {ROSDEP_KEYS.get(name, name) for name in modules - {"prioc_ros", *sys.stdlib_module_names}}
    assert "rclpy" in needed
    assert needed <= declared


@pytest.mark.skipif(np.__version__.startswith("1."), reason="ROS Jazzy's Pinocchio runs on this NumPy")
def test_a_sourced_pinocchio_in_front_of_pips_is_one_line_and_no_crash(tmp_path):
    (package := tmp_path / "jazzy/lib/site-packages/pinocchio").mkdir(parents=True)
    (package / "__init__.py").write_text("import os; os.abort()")
    sourced = {"AMENT_PREFIX_PATH": str(tmp_path / "jazzy"), "PYTHONPATH": f"{package.parent}{os.pathsep}{ROOT}"}
    command = [sys.executable, ROOT / "scripts/prioc", "inspect", "coman"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | sourced, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(r".*ROS's Pinocchio, in .*jazzy.*, hides the one that pip installed.*\n", done.stderr)
