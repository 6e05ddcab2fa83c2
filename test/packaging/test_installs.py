"""The package as users get it: built, installed in an environment of its own, and run outside the checkout."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from prioc_ros.native import core

ROOT = Path(__file__).parents[2]
AUTHOR = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
QUICK_COMPILER = """#!/bin/sh
case " $* " in *" -c "*) exec {compiler} "$@" -E;; esac
while [ "$1" != -o ]; do shift; done
cp {built} "$2"
"""
# In place of conda-forge: it notes what was asked for, and brings the compiler above.
QUICK_FETCH = """import pathlib, shutil, sys
pathlib.Path({log!r}).write_text(" ".join(sys.argv[2:]))
pathlib.Path(sys.argv[1], "bin").mkdir(parents=True)
shutil.copy({compiler!r}, pathlib.Path(sys.argv[1], "bin/g++"))
"""

pytest.importorskip("build")


def run(*command, folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PRIOC", "GIT"))}
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=inherited | variables, capture_output=True, text=True, timeout=1200
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def source(tmp_path):
    """A repository with the checkout's files as they are now, and nothing that was built."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    copy = tmp_path / "source"
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard", folder=ROOT).stdout.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    for step in (["init"], ["add", "."], [*AUTHOR, "commit", "-m", "Copy"]):
        run("git", *step, folder=copy)
    return copy


def demo_after_installing(package, source, **variables):
    """What the demo prints to standard error. The dependencies are borrowed from here, which spares their download."""
    home = source.parent / "home"
    venv.create(home / "env", symlinks=True)
    borrowed = [path for path in sys.path if re.search("(site|dist)-packages", path)]
    (next(home.glob("env/lib/python*/site-packages")) / "borrowed.pth").write_text("\n".join(borrowed))
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--ignore-installed", "--no-compile"]
    run(home / "env/bin/python", "-m", "pip", "install", *flags, package, folder=home, **variables)
    shutil.rmtree(source)
    done = run(home / "env/bin/prioc", "demo", folder=home)
    assert re.search(r"^1  left_hand    reached .*\n2  right_hand   missed", done.stdout, re.M)
    for name in ("task_errors.png", "tracking.png", "torques.png", "animation.gif"):
        with Image.open(home / "prioc_demo" / name) as picture:
            assert np.asarray(picture.convert("L")).std() > 10
    return done.stderr


@pytest.fixture
def quick(tmp_path):
    """The install has compiled these sources already. Preprocessing them shows that a package has them all."""
    compiler, script = shutil.which("c++") or "true", tmp_path / "c++"
    script.write_text(QUICK_COMPILER.format(compiler=compiler, built=shlex.quote(core.__file__)))
    script.chmod(0o755)
    return str(script)


def test_the_wheel_from_the_sdist_has_the_core_and_runs_the_demo(source, tmp_path, quick):
    fetch_quickly(source, quick)
    tools = {"CC": quick, "CXX": quick}
    run(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, folder=source, **tools)
    (sdist,), (wheel,) = tmp_path.glob("*.tar.gz"), tmp_path.glob("*.whl")
    with tarfile.open(sdist) as archive:
        assert {"LICENSE", "package.xml", "docs/viewer.md"} <= {name.partition("/")[2] for name in archive.getnames()}
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    modules = {str(path.relative_to(source)) for path in source.glob("prioc_ros/**/*.py")}
    assert modules | {"prioc_ros/py.typed", "prioc_ros/config/demo.yaml", "prioc_ros/urdf/coman.urdf.xacro"} <= names
    assert "prioc_ros/view/live/static/fields.js" in names
    assert all(name.startswith("prioc_ros/") for name in names)
    assert demo_after_installing(wheel, source) == ""


def fetch_quickly(source, quick):
    log = source.parent / "fetched"
    (source / "ros_env/conda_create.py").write_text(QUICK_FETCH.format(log=str(log), compiler=quick))
    run("git", *AUTHOR, "commit", "-am", "Fetch nothing", folder=source)
    return log


NO_COMPILER = {"CC": "/missing/cc", "CXX": "/missing/c++"}


def test_a_git_url_installs_with_no_compiler_by_fetching_one(source, quick):
    log = fetch_quickly(source, quick)
    assert demo_after_installing(f"git+{source.as_uri()}", source, **NO_COMPILER) == ""
    assert log.read_text().startswith("gxx")


def test_pip_is_asked_for_the_conda_client_where_there_is_no_compiler(source):
    ask = "from setuptools import build_meta; print(build_meta.get_requires_for_build_wheel())"
    assert "py-rattler" in run(sys.executable, "-c", ask, folder=source, **NO_COMPILER).stdout


def test_the_dependencies_are_what_the_code_imports():
    toml = pytest.importorskip("tomllib")
    project = toml.loads((ROOT / "pyproject.toml").read_text())["project"]
    plain, view = (
        {re.match(r"[\w-]+", line)[0] for line in lines}
        for lines in (project["dependencies"], project["optional-dependencies"]["view"])
    )
    # The wheels of Pinocchio and coal keep their modules under a prefix of their own.
    providers = metadata.packages_distributions() | {"pinocchio": ["pin"], "coal": ["coal"]}
    imported = {True: set(), False: set()}
    for path in (ROOT / "prioc_ros").rglob("*.py"):
        parts = path.relative_to(ROOT).parts
        if parts[1] != "ros" and not path.name.startswith("gazebo"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                names += [node.module] if isinstance(node, ast.ImportFrom) else []
                modules = {name.partition(".")[0] for name in names} - {"prioc_ros", *sys.stdlib_module_names}
                imported["live" in parts] |= {providers.get(module, [module])[0].lower() for module in modules}
    assert imported[False] - {"ament_index_python"} == plain
    assert imported[True] - plain == view
