"""These tests need rclpy and the generated interfaces: run them with `make test-ros` or `colcon test`."""

import os
from importlib.util import find_spec

import pytest

if not (find_spec("rclpy") and find_spec("prioc_ros.msg")):
    collect_ignore_glob = ["test_*.py"]
else:
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1", ROS_PYTHON_CHECK_FIELDS="1")
    # Never the domain that the user's own robot is in.
    taken = os.environ.get("ROS_DOMAIN_ID")
    os.environ["ROS_DOMAIN_ID"] = next(
        name for step in (0, 1) if (name := str(1 + (os.getpid() + step) % 100)) != taken
    )
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def rig():
    """A rig with nothing started."""
    from support.ros_rig import Rig

    with Rig() as empty:
        yield empty


@pytest.fixture(scope="module")
def running():
    from support.ros_plant import PlantRig

    with PlantRig() as started:
        yield started.connect()


@pytest.fixture
def plant(running):
    """The controller, holding a robot that the test plays."""
    return running.reset()
