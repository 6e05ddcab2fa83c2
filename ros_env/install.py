"""Set up .ros-env: Gazebo from conda-forge, rclpy from PyPI's wheels, and this package's interfaces.

It needs only Python. A step runs again if its inputs changed or it was interrupted, and so do the steps after it.
"""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
ROOT = CHECKOUT / ".ros-env"
CONDA, VENV = ROOT / "conda", ROOT / "venv"
STAND_INS = "test/ros/control_msgs"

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
    path = os.pathsep.join([str(VENV / "bin"), os.environ.get("PATH", os.defpath), str(CONDA / "bin")])
    options = {
        "CMAKE_PREFIX_PATH": VENV,
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_MAKE_PROGRAM": CONDA / "bin/ninja",
        "Python3_EXECUTABLE": VENV / "bin/python",
        "BUILD_TESTING": "OFF",
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    run(cmake, "-S", source, "-B", folder, "-G", "Ninja", *definitions, PATH=path, AMENT_PREFIX_PATH=str(VENV))
    remove(prefix)
    run(cmake, "--build", folder, "--target", "install", PATH=path, AMENT_PREFIX_PATH=str(VENV))
    remove(folder)


def build_interfaces() -> None:
    # From a copy: CMake refuses a Python that lies inside the source folder, and `run` uses the modules in place.
    source = ROOT / "source"
    remove(source)
    (source / "prioc_ros").mkdir(parents=True)
    for name in ("msg", "srv", "action"):
        shutil.copytree(CHECKOUT / name, source / name)
    for name in ("CMakeLists.txt", "package.xml"):
        shutil.copy(CHECKOUT / name, source)
    build(source, ROOT / "install")
    remove(source)


def build_stand_ins() -> None:
    build(CHECKOUT / STAND_INS, ROOT / "stand_ins")


def texts(*patterns: str) -> list[str]:
    return [path.name + path.read_text() for pattern in patterns for path in sorted(CHECKOUT.glob(pattern))]


def main() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("The -ros targets need Linux on x86-64. Elsewhere, build this package with colcon in ROS 2 Jazzy.")
    interfaces = texts("CMakeLists.txt", "msg/*", "srv/*", "action/*")
    conda = [str(ROOT), *CONDA_PACKAGES, *BUILD_TOOLS, *texts("ros_env/conda_create.py")]
    steps = [
        (install_gazebo, "Fetching Gazebo from conda-forge (0.9 GB)", conda),
        (install_wheels, "Fetching rclpy and Pinocchio from PyPI", texts("ros_env/requirements.txt")),
        (build_interfaces, "Building the messages, the service and the action", interfaces),
    ]
    if "--stand-ins" in sys.argv:
        steps.append((build_stand_ins, "Building the tests' interfaces", texts(f"{STAND_INS}/**/*.*")))
    ROOT.mkdir(exist_ok=True)
    with (ROOT / "lock").open("w") as lock:
        # serve-ros and run-ros may be started together: the second waits for the first.
        fcntl.flock(lock, fcntl.LOCK_EX)
        # A command that outlives a killed set-up keeps the lock too.
        os.set_inheritable(lock.fileno(), True)
        digest = hashlib.sha256()
        stamps = [ROOT / f"{step.__name__}.done" for step, _, _ in steps]
        for index, (step, title, inputs) in enumerate(steps):
            digest.update(repr(inputs).encode())
            if stamps[index].exists() and stamps[index].read_text() == digest.hexdigest():
                continue
            for stamp in stamps[index:]:
                stamp.unlink(missing_ok=True)
            print(f"{title} ...", file=sys.stderr, flush=True)
            step()
            stamps[index].write_text(digest.hexdigest())


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. The next run resumes from this step.")
