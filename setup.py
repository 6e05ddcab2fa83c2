"""Serves pip. colcon builds with CMakeLists.txt and never calls this file."""

from setuptools import find_packages, setup

# ROS expects these folders at the top level; a wheel can only carry them inside the package.
DATA_FOLDERS = {f"prioc_ros.{folder}": folder for folder in ("config", "urdf")}

setup(
    packages=[*find_packages(include=["prioc_ros", "prioc_ros.*"]), *DATA_FOLDERS],
    package_dir=DATA_FOLDERS,
    package_data={"prioc_ros": ["py.typed"], **{package: ["*"] for package in DATA_FOLDERS}},
)
