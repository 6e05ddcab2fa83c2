"""Obstacles and SRDFs as input: what is read, and what is refused."""

import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from support.robots import planar_arm
from support.scenes import DEMO_START, box_triangles, collision, resting_problem, rod_arm, with_shapes, write_stl

from prioc_ros import Box, InputError, Mesh, Obstacle, Plane, Sphere, load_problem, load_robot, robot_from_urdf
from prioc_ros.problem.scene import build_scene

BALL = {"name": "ball", "sphere": {"center": [0, 2, 0], "radius": 0.1}}
FILE = """
robot: {model: coman}
start: {LShLat: 0.6, RShLat: -0.6}
clearance: 0.02
tasks: [{name: hand, frame: l_wrist, position: [0.2, 0.3, 0.2]}]
obstacles:
  - {name: ball, sphere: {center: [1, 0, 0], radius: 0.1}, clearance: 0.05}
  - {name: crate, box: {center: [1, 1, 0], size: [0.1, 0.2, 0.3], rpy: [0, 0, 1]}}
  - {name: pipe, cylinder: {center: [1, -1, 0], radius: 0.1, length: 1}}
  - {name: floor, plane: {point: [0, 0, -0.5], normal: z}}
  - {name: part, mesh: {file: parts/cube.stl, position: [-1, 0, 0], scale: 0.001}}
  - {name: torch, capsule: {center: [0, 0, 0], radius: 0.01, length: 0.1}, held_by: l_wrist, allow: [LForearm]}
"""


def pairs(scene):
    return {scene.names(pair): clearance for pair, clearance in enumerate(scene.clearances)}


def test_every_kind_of_obstacle_is_read_and_a_mesh_is_found_beside_the_file(tmp_path):
    (tmp_path / "parts").mkdir()
    write_stl(tmp_path / "parts/cube.stl", box_triangles((0, 0, 0), (100, 100, 100)))
    (tmp_path / "problem.yaml").write_text(FILE)
    problem = pickle.loads(pickle.dumps(load_problem(tmp_path / "problem.yaml")))
    assert np.ptp(problem.obstacles[4].shape.triangles.vertices, axis=0) == pytest.approx([0.1] * 3)
    checked = pairs(problem.clearances.scene)
    assert (checked["LElb", "ball"], checked["LElb", "part"], checked["torch", "ball"]) == (0.05, 0.02, 0.05)
    assert ("RForearm", "torch") in checked
    assert ("LForearm", "torch") not in checked


@pytest.mark.parametrize(
    ("obstacles", "message"),
    [
        (BALL, "obstacles: expected a list"),
        ([BALL, BALL], r"obstacles\[1\].name: two obstacles are named 'ball'"),
        ([{**BALL, "name": "link1"}], "a link is named 'link1' too"),
        ([{**BALL, "box": {}}], "expected exactly one of: box, capsule, cylinder, mesh, plane, points, sphere"),
        ([{"name": "a", "spere": {}}], "spere: unknown key. Did you mean 'sphere'"),
        ([{"name": "a", "sphere": {"center": [0, 0, 0], "radius": -1}}], "sphere.radius: must be above 0"),
        ([{**BALL, "allow": ["lnk1"]}], r"allow\[0\]: there is no link or obstacle 'lnk1'. Did you mean 'link1'"),
        ([{**BALL, "held_by": "tipp"}], r"obstacles\[0\].held_by: the robot has no frame 'tipp'"),
        ([{**BALL, "clearance": 10}], "clearance: must be at most 1"),
        ([{"name": "a", "plane": {"point": [0, 0, 0], "normal": "z"}, "held_by": "tip"}], "cannot be held"),
        ([{"name": "a", "mesh": {"file": "gone.stl"}}], "mesh.file: gone.stl: not found. Looked in"),
        ([{"name": "a", "mesh": {"file": __file__}}], "is not a mesh file"),
        ([{**BALL, "name": f"ball{index}"} for index in range(257)], "the limit is 256"),
    ],
)
def test_a_bad_obstacle_is_refused(obstacles, message):
    with pytest.raises(InputError, match=message):
        resting_problem(rod_arm(), obstacles=obstacles)


@pytest.mark.parametrize("content", [b"", b"solid a\nendsolid a\n", bytes(range(256))])
def test_a_damaged_mesh_is_refused(tmp_path, content):
    (tmp_path / "part.stl").write_bytes(content)
    with pytest.raises(InputError, match=r"file: part\.stl holds no triangles"):
        Mesh(tmp_path / "part.stl")


def test_a_start_in_collision_is_refused_by_name():
    with pytest.raises(InputError, match=r"start: .*'link2' touches 'ball'.* add 'link2' to the `allow` of 'ball'"):
        resting_problem(rod_arm(), obstacles=[Obstacle("ball", Sphere((0.8, 0.1, 0), 0.09))])
    with pytest.raises(InputError, match=r"'Waist' touches 'LForearm'.*SRDF"):
        resting_problem(
            load_robot("coman"),
            {**DEMO_START, "LShLat": -0.3, "LShSag": 0, "LShYaw": -1.5, "LElbj": -0.8},
            self_collision=True,
        )


def test_a_start_wholly_inside_a_mesh_is_in_collision(tmp_path):
    block = Mesh(write_stl(tmp_path / "block.stl", box_triangles((0, 0, 0), (4, 4, 4))))
    with pytest.raises(InputError, match="'link1' touches 'block'"):
        resting_problem(rod_arm(), obstacles=[Obstacle("block", block)])


def test_the_contacts_of_a_held_object_are_named_until_they_are_allowed():
    table = Obstacle("table", Plane((0, 0, -0.1), (0, 0, 1)))

    def holding(*allow):
        cup = Obstacle("cup", Box((0, 0, 0), (0.05, 0.05, 0.2)), allow, held_by="tip")
        return resting_problem(rod_arm(), obstacles=[table, cup])

    with pytest.raises(InputError, match="'link2' touches 'cup'"):
        holding("table")
    with pytest.raises(InputError, match="'cup' touches 'table'"):
        holding("link2")
    assert ("link1", "cup") in pairs(holding("link2", "table").clearances.scene)


def test_the_fixed_base_may_stand_in_the_floor():
    problem = resting_problem(load_robot("coman"), DEMO_START, obstacles=[Obstacle("stand", Sphere((0, 0, -0.1), 0.1))])
    assert ("Waist", "stand") not in pairs(problem.clearances.scene)


def test_what_cannot_be_checked_is_refused_if_asked_for_and_otherwise_a_warning(caplog):
    lost = collision('<mesh filename="package://gone/link.stl"/>')
    for shapes, cause in (({}, "<collision> shape"), ({"link1": lost}, "link1, whose.*package 'gone' was not found")):
        robot = robot_from_urdf(with_shapes(planar_arm(), shapes))
        with pytest.raises(InputError, match=f"^obstacles.*{cause}"):
            resting_problem(robot, obstacles=[BALL])
        with pytest.raises(InputError, match=f"^self_collision.*{cause}"):
            resting_problem(robot, self_collision=True)
        assert resting_problem(robot, self_collision=None).clearances is None
    assert "self-collision is not checked for link1" in caplog.text
    assert "Looked in" in caplog.text


def test_without_its_srdf_coman_gets_nearly_the_same_pairs():
    coman = load_robot("coman")
    listed, found = (set(pairs(build_scene(robot, (), True, 0.005))) for robot in (coman, robot_from_urdf(coman.urdf)))
    assert listed <= found
    assert found - listed == {("LShy", "LForearm"), ("RShy", "RForearm")}


def test_links_that_are_built_close_together_get_a_clearance_that_they_can_keep():
    shapes = {f"link{index}": collision('<sphere radius="0.1"/>', (0, 0, 0.201 * index)) for index in (1, 2)}
    root = ElementTree.fromstring(with_shapes(planar_arm(axis=(0, 0, 1)), shapes))
    root.find("joint[@name='joint2']/origin").set("xyz", "0 0 0")
    root.append(ElementTree.fromstring('<link name="cap"/>'))
    root.append(
        ElementTree.fromstring('<joint name="j" type="fixed"><parent link="link2"/><child link="cap"/></joint>')
    )
    root.find("link[@name='cap']").extend(root.findall("link[@name='link2']/collision"))
    robot = robot_from_urdf(ElementTree.tostring(root, encoding="unicode"))
    assert pairs(build_scene(robot, (), True, 0.005)) == {("link1", "cap"): pytest.approx(0.0005)}


@pytest.mark.parametrize(
    ("entries", "checked"),
    [
        ('<disable_collisions link1="link3" link2="link1"/>', {("link1", "link4"), ("link2", "link4")}),
        (
            '<disable_default_collisions link="link4"/><enable_collisions link1="link1" link2="link4"/>',
            {("link1", "link3"), ("link1", "link4")},
        ),
    ],
)
def test_an_srdf_decides_which_links_may_touch(tmp_path, entries, checked):
    (tmp_path / "arm.srdf").write_text(f"<robot>{entries}</robot>")
    robot = robot_from_urdf(rod_arm(4).urdf, srdf=tmp_path / "arm.srdf")
    assert set(pairs(build_scene(robot, (), True, 0.005))) == checked


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (planar_arm(), "this is not an SRDF"),
        ("<robot", "not valid XML"),
        ('<robot><disable_collisions link1="link1"/></robot>', "needs link1 and link2"),
        ('<robot><disable_collisions link1="a_link1" link2="a_link2"/></robot>', "names none of the robot's links"),
    ],
)
def test_a_bad_srdf_is_refused(tmp_path, content, message):
    (tmp_path / "arm.srdf").write_text(content)
    with pytest.raises(InputError, match=f"^srdf: .*arm.srdf: .*{message}"):
        robot_from_urdf(planar_arm(), srdf=tmp_path / "arm.srdf")


@pytest.mark.parametrize(
    ("shape", "cause"),
    [('<box size="1 2"/>', "(box size: expected 3 numbers, got '1 2')"), ('<sphere radius="a"/>', "(sphere radius: ")],
)
def test_a_bad_attribute_is_named_with_its_shape(shape, cause):
    robot = robot_from_urdf(with_shapes(planar_arm(), {"link1": collision(shape)}))
    with pytest.raises(InputError, match=re.escape(f"link1, whose shapes cannot be read {cause}")):
        resting_problem(robot, obstacles=[BALL])
