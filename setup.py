"""Serves pip. colcon builds with CMakeLists.txt and never calls this file."""

from importlib import metadata
from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import find_packages, setup

# ROS expects these folders at the top level; a wheel can only carry them inside the package.
DATA_FOLDERS = {f"prioc_ros.{folder}": folder for folder in ("config", "urdf")}
EIGEN = metadata.distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3")


def sources(pattern: str) -> list[str]:
    return sorted(str(path) for folder in ("bindings", "core") for path in Path(folder).rglob(pattern))


# Optional: where there is no compiler the install goes on, and the planner runs on NumPy.
KERNELS = Pybind11Extension(
    "prioc_ros._core",
    sources("*.cpp"),
    depends=sources("*.hpp"),
    include_dirs=[".", str(EIGEN)],
    cxx_std=17,
    extra_compile_args=["-O3", "-fno-math-errno"],
    optional=True,
)

ParallelCompile().install()

setup(
    ext_modules=[KERNELS],
    packages=[*find_packages(include=["prioc_ros", "prioc_ros.*"]), *DATA_FOLDERS],
    package_dir=DATA_FOLDERS,
    package_data={"prioc_ros": ["py.typed"], **{package: ["*"] for package in DATA_FOLDERS}},
)
