"""The built-in CoMan against the figures of IIT's description (ADVRHumanoids/iit-coman-ros-pkg, BSD licence)."""

import csv
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from prioc_ros import load_robot
from prioc_ros.resources import resource_path


def table(name):
    return list(csv.DictReader(Path(__file__).with_name(name).read_text().splitlines()))


JOINTS, LINKS = table("coman_joints.csv"), table("coman_links.csv")


def figures(row, *columns):
    return [float(row[column]) for column in columns]


def numbers(element, attribute, default="0 0 0"):
    return [float(word) for word in element.get(attribute, default).split()]


@pytest.fixture(scope="module")
def expanded():
    """Expanded by plain xacro, in a process that knows nothing of this package."""
    command = [sys.executable, "-I", "-c", "import xacro; xacro.main()", resource_path("urdf/coman.urdf.xacro")]
    if subprocess.run([*command[:3], "import xacro"], capture_output=True).returncode:
        command.remove("-I")  # a ROS install is found through PYTHONPATH
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stderr == ""
    return ElementTree.fromstring(result.stdout)


def test_joints_have_the_published_figures(expanded):
    assert {joint.get("name") for joint in expanded.findall("joint")} == {"world_joint", *(r["joint"] for r in JOINTS)}
    for row in JOINTS:
        joint = expanded.find(f"joint[@name='{row['joint']}']")
        ends = [joint.find(end).get("link") for end in ("parent", "child")]
        assert [joint.get("type"), *ends] == [row["type"], row["parent"], row["child"]]
        assert numbers(joint.find("origin"), "xyz") == figures(row, *"xyz")
        assert numbers(joint.find("origin"), "rpy") == [0, 0, 0]
        if row["type"] == "revolute":
            assert numbers(joint.find("axis"), "xyz") == figures(row, "axis_x", "axis_y", "axis_z")
            limits = ("lower", "upper", "velocity", "effort")
            assert figures(joint.find("limit").attrib, *limits) == figures(row, *limits)


def test_links_have_the_published_inertias(expanded):
    assert len(expanded.findall("link/inertial")) == len(LINKS)
    for row in LINKS:
        inertial = expanded.find(f"link[@name='{row['link']}']/inertial")
        moments = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
        assert float(inertial.find("mass").get("value")) == float(row["mass"])
        assert numbers(inertial.find("origin"), "xyz") == figures(row, "com_x", "com_y", "com_z")
        assert figures(inertial.find("inertia").attrib, *moments) == figures(row, *moments)


def test_shapes_lie_within_the_real_bounding_boxes(expanded):
    for row in LINKS:
        link = expanded.find(f"link[@name='{row['link']}']")
        assert link.find("visual") is not None
        for shape in (*link.findall("visual"), *link.findall("collision")):
            (primitive,) = shape.find("geometry")
            radius = float(primitive.get("radius", 0))
            half = {
                "box": np.array(numbers(primitive, "size")) / 2,
                "cylinder": [radius, radius, float(primitive.get("length", 0)) / 2],
                "sphere": [radius] * 3,
            }[primitive.tag]
            extent = np.abs(Rotation.from_euler("xyz", numbers(shape.find("origin"), "rpy")).as_matrix()) @ half
            center = numbers(shape.find("origin"), "xyz")
            assert (center - extent >= np.array(figures(row, "min_x", "min_y", "min_z")) - 1e-9).all(), row["link"]
            assert (center + extent <= np.array(figures(row, "max_x", "max_y", "max_z")) + 1e-9).all(), row["link"]


def test_loads_by_name_with_its_limits_and_no_notice():
    robot = load_robot("coman")
    rows = [row for row in JOINTS if row["type"] == "revolute"]
    assert robot.joint_names == tuple(row["joint"] for row in rows)
    for limit in ("lower", "upper", "velocity", "effort"):
        assert getattr(robot.limits, limit).tolist() == [float(row[limit]) for row in rows]
    assert (robot.root_link, robot.notices, robot.damping.tolist()) == ("world", (), [0] * 11)


def test_damping_is_an_argument():
    assert load_robot("coman", arguments={"damping": 3}).damping.tolist() == [3] * 11
