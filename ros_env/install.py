"""Set up .ros-env: Gazebo from conda-forge, rclpy from PyPI's wheels, and this package's interfaces.

It needs only Python. A step runs again if its inputs changed or it was interrupted.
"""

import fcntl
import hashlib
import os
import platform
import re
import runpy
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
ROOT = CHECKOUT / ".ros-env"
CONDA, VENV = ROOT / "conda", ROOT / "venv"
BUILD_PATH = os.pathsep.join([str(VENV / "bin"), os.environ.get("PATH", os.defpath), str(CONDA / "bin")])
STAND_INS = "test/ros/*_msgs"

RATTLER = "py-rattler>=0.28,<0.31"
CONDA_PACKAGES = ["python=3.11", "gz-sim8=8.10.0", "gz-math7-python=7.5.2", "sdformat14-python=14.8.0"]
BUILD_TOOLS = ["cmake>=3.22,<4", "ninja"]


def run(*command: object, **variables: str) -> None:
    """Run a command away from any other ROS or Python set-up, and show its output only if it fails."""
    foreign = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "_ROS_WHEELS", "AMENT_", "CMAKE_", "COLCON_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    words = [str(word) for word in command]
    result = subprocess.run(
        words, env=kept | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, close_fds=False
    )
    if result.returncode:
        sys.exit(f"{result.stdout[-6000:]}\nThis failed: {' '.join(words)}\nThe next run resumes from this step.")


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def install_gazebo() -> None:
    client = ROOT / "client"
    for folder in (client, CONDA):
        remove(folder)
    compilers = [] if shutil.which("cc") and shutil.which("c++") else ["gcc", "gxx"]
    run(sys.executable, "-m", "venv", client)
    run(client / "bin/python", "-m", "pip", "install", RATTLER)
    run(client / "bin/python", HERE / "conda_create.py", CONDA, *CONDA_PACKAGES, *BUILD_TOOLS, *compilers)
    remove(client)


def install_wheels() -> None:
    remove(VENV)
    run(CONDA / "bin/python", "-m", "venv", "--system-site-packages", VENV)
    run(VENV / "bin/python", "-m", "pip", "install", "--requirement", HERE / "requirements.txt")
    # The wheels name folders of the Python that built them, which CMake refuses as include paths.
    for export in VENV.glob("share/*/cmake/*_pyExport.cmake"):
        export.write_text(re.sub(r'"/opt/python/[^"]*"', '""', export.read_text()))


def build(source: Path, prefix: Path) -> None:
    folder = ROOT / "build"
    remove(folder)
    cmake = CONDA / "bin/cmake"
    options = {
        "CMAKE_PREFIX_PATH": VENV,
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_MAKE_PROGRAM": CONDA / "bin/ninja",
        "Python3_EXECUTABLE": VENV / "bin/python",
        "BUILD_TESTING": "OFF",
        "PRIOC_BUILD_CORE": "OFF",
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    run(cmake, "-S", source, "-B", folder, "-G", "Ninja", *definitions, PATH=BUILD_PATH, AMENT_PREFIX_PATH=str(VENV))
    run(cmake, "--build", folder, "--target", "install", PATH=BUILD_PATH, AMENT_PREFIX_PATH=str(VENV))
    remove(folder)


def build_interfaces() -> None:
    # From a copy: CMake refuses a Python that lies inside the source folder, and `run` uses the modules in place.
    source = ROOT / "source"
    remove(source)
    (source / "prioc_ros").mkdir(parents=True)
    for name in ("msg", "srv", "action", "scripts"):
        shutil.copytree(CHECKOUT / name, source / name)
    for name in ("CMakeLists.txt", "package.xml"):
        shutil.copy(CHECKOUT / name, source)
    remove(ROOT / "install")
    build(source, ROOT / "install")
    remove(source)


def ensure_core() -> None:
    # In place, where the other make targets build it too. So the extension itself, and no stamp, says if it is current.
    digest = runpy.run_path(str(CHECKOUT / "prioc_ros/source_digest.py"))["source_digest"]().encode()
    if any(digest in path.read_bytes() for path in CHECKOUT.glob("prioc_ros/_core.cpython-311-*")):
        return
    print("Compiling the C++ core ...", file=sys.stderr, flush=True)
    os.chdir(CHECKOUT)
    places = ["--inplace", "--build-lib", ROOT / "build", "--build-temp", ROOT / "build"]
    remove(ROOT / "build")
    run(VENV / "bin/python", "setup.py", "build_ext", *places, PATH=BUILD_PATH)
    remove(ROOT / "build")


def build_stand_ins() -> None:
    remove(ROOT / "stand_ins")
    for package in sorted(CHECKOUT.glob(STAND_INS)):
        build(package, ROOT / "stand_ins")


def texts(*patterns: str) -> list[str]:
    return [path.name + path.read_text("utf-8") for pattern in patterns for path in sorted(CHECKOUT.glob(pattern))]


def ensure(step: Callable[[], None], title: str, inputs: list[str]) -> None:
    stamp, digest = ROOT / f"{step.__name__}.done", hashlib.sha256(repr(inputs).encode()).hexdigest()
    if not (stamp.exists() and stamp.read_text() == digest):
        stamp.unlink(missing_ok=True)
        print(f"{title} ...", file=sys.stderr, flush=True)
        step()
        stamp.write_text(digest)


def main() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("The -ros targets need Linux on x86-64. Elsewhere, build this package with colcon in ROS 2 Jazzy.")
    ROOT.mkdir(exist_ok=True)
    with (ROOT / "lock").open("w") as lock:
        # serve-ros and run-ros may be started together: the second waits for the first.
        fcntl.flock(lock, fcntl.LOCK_EX)
        # A command that outlives a killed set-up keeps the lock too.
        os.set_inheritable(lock.fileno(), True)
        conda = [str(ROOT), *CONDA_PACKAGES, *BUILD_TOOLS, *texts("ros_env/conda_create.py")]
        ensure(install_gazebo, "Fetching Gazebo from conda-forge (0.9 GB)", conda)
        wheels = conda + texts("ros_env/requirements.txt")
        ensure(install_wheels, "Fetching rclpy and Pinocchio from PyPI", wheels)
        interfaces = texts("CMakeLists.txt", "msg/*", "srv/*", "action/*")
        ensure(build_interfaces, "Building the messages, the service and the action", wheels + interfaces)
        ensure_core()
        if "--stand-ins" in sys.argv:
            ensure(build_stand_ins, "Building the tests' interfaces", wheels + texts(f"{STAND_INS}/**/*.*"))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. The next run resumes from this step.")
