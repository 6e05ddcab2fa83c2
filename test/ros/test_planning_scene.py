"""MoveIt's planning scene as obstacles."""

import struct
from array import array

import numpy as np
import pinocchio as pin
import pytest
from support.moveit_config import write_config
from support.refusal import refusal
from support.ros_arm import LEFT, RIGHT, placement, pose, transform
from support.ros_rig import Rig, point

import prioc_ros
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.ros.frames import Frames

pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")
from moveit_msgs import msg as moveit
from shape_msgs.msg import Mesh, MeshTriangle, Plane, SolidPrimitive
from support.moveit_messages import attached, ball, thing

from prioc_ros.ros.moveit.obstacles import scene_obstacles
from prioc_ros.ros.moveit.scene import Scene

Object = moveit.CollisionObject


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The obstacles by name after some messages. A mapping among them is the posture from then on."""
    folder = tmp_path_factory.mktemp("cell")
    robot = prioc_ros.load_robot(**write_config(folder), folder=folder, group="arm")

    def obstacles(*messages):
        scene, posture = Scene(robot, frames), LEFT
        for message in messages:
            if isinstance(message, dict):
                posture = message
            else:
                scene = scene.after(message, np.array([posture[name] for name in robot.joint_names]))
        return {entry["name"]: obstacle(entry, "") for entry in scene_obstacles(scene, robot, (), 0.005)}

    with Rig() as rig:
        frames = Frames(rig.node)
        yield obstacles


def diff(*objects, **fields):
    message = moveit.PlanningScene(**{"is_diff": True} | fields)
    message.world.collision_objects = objects
    return message


def test_each_kind_of_shape_is_placed_by_the_objects_pose_and_its_own(read):
    kinds = {SolidPrimitive.BOX: [0.1, 0.2, 0.3], SolidPrimitive.CYLINDER: [0.4, 0.05], SolidPrimitive.CONE: [0.3, 0.1]}
    corners = [point(corner) for corner in [*np.eye(3), np.zeros(3)]]
    faces = [MeshTriangle(vertex_indices=face) for face in ([0, 1, 2], [3, 1, 0], [3, 2, 1], [3, 0, 2])]
    message = thing(
        "rack",
        pose=pose((2, 0, 0), (0, 0, np.pi / 2)),
        primitives=[SolidPrimitive(type=kind, dimensions=sizes) for kind, sizes in kinds.items()],
        primitive_poses=[pose((1, 0, 0)), pose(rpy=(0.5, 0, 0))],
        meshes=[Mesh(vertices=corners, triangles=faces)],
        mesh_poses=[pose((0, 0, 1))],
        planes=[Plane(coef=[0.0, 2.0, 0.0, 1.0])],
    )
    box, cylinder, cone, mesh, plane = (one.shape for one in read(message).values())
    assert (*box.center, *box.size) == pytest.approx([2, 1, 0, 0.1, 0.2, 0.3])
    assert (cylinder.length, cylinder.radius, *cylinder.rpy) == pytest.approx([0.4, 0.05, 0.5, 0, np.pi / 2])
    assert (cone.length, cone.radius, *cone.center) == pytest.approx([0.3, 0.1, 2, 0, 0])
    assert (len(mesh.triangles.faces), *mesh.position) == pytest.approx([4, 2, 0, 1])
    assert (plane.point[0], *plane.normal) == pytest.approx([2.5, -1, 0, 0])


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_floor_is_solid_below_whichever_way_its_normal_points(read, sign):
    (floor,) = read(thing("floor", planes=[Plane(coef=[0.0, 0.0, sign, 0.0])])).values()
    assert floor.shape.normal == pytest.approx([0, 0, 1])


def test_objects_are_replaced_moved_appended_to_and_removed(read):
    first = [ball("a", (1, 0, 0)), ball("b", (2, 0, 0)), ball("a", (3, 0, 0))]
    moved = thing("a", operation=Object.MOVE, pose=pose((0, 4, 0)))
    obstacles = read(*first, moved, ball("b", (5, 0, 0), operation=Object.APPEND))
    assert {name: one.shape.center for name, one in obstacles.items()} == {
        "a": (0, 4, 0),
        "b": (2, 0, 0),
        "b #2": (5, 0, 0),
    }
    assert list(read(*first, diff(thing("a", operation=Object.REMOVE)))) == ["b"]
    assert not read(*first, thing("", operation=Object.REMOVE))
    assert list(read(*first, diff(ball("c", (1, 1, 1)), is_diff=False))) == ["c"]


def test_an_object_in_a_links_frame_stays_where_that_link_was(read):
    (one,) = read(ball("a", (0, 0, 0.3), frame="tip"), RIGHT, diff()).values()
    assert one.shape.center == pytest.approx(placement("tip", LEFT).act(np.array([0, 0, 0.3])))


def test_an_object_is_taken_along_from_where_it_stood_and_left_where_it_is_put(read):
    in_hand = np.array([0, 0, 0.1])
    steps = [ball("cup", placement("tip", LEFT).act(in_hand)), attached("tip", thing("cup"), ["left_finger", "none"])]
    cup = read(*steps, RIGHT, thing("", operation=Object.REMOVE))["cup"]
    assert (cup.held_by, cup.allow) == ("tip", ("tip", "left_finger"))
    assert cup.shape.center == pytest.approx(in_hand)
    cup = read(*steps, RIGHT, attached("", thing("cup", operation=Object.REMOVE)))["cup"]
    assert (cup.held_by, cup.allow) == (None, ())
    assert cup.shape.center == pytest.approx(placement("tip", RIGHT).act(in_hand))


def test_the_matrix_the_padding_and_the_virtual_joint_count(read):
    scene = diff(ball("a", (1, 0, 0), frame="world"), ball("b", (2, 0, 0)), ball("c", (3, 0, 0)))
    rows = [moveit.AllowedCollisionEntry(enabled=row) for row in ([False, True], [True, False])]
    scene.allowed_collision_matrix = moveit.AllowedCollisionMatrix(
        entry_names=["a", "link6"], entry_values=rows, default_entry_names=["c"], default_entry_values=[True]
    )
    scene.link_padding = [moveit.LinkPadding(link_name="link1", padding=0.02)]
    virtual = scene.robot_state.multi_dof_joint_state
    virtual.joint_names, virtual.transforms = ["anchor"], [transform("", "", (0, 0, 0.7)).transform]
    a, b, c = read(scene).values()
    assert (a.allow, b.allow, a.clearance, a.shape.center) == (("link6", "c"), ("c",), 0.02, (1, 0, -0.7))
    assert {"link1", "link6", "a", "b"} < set(c.allow)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (ball("a", (0, 0, 0), frame="mars"), "object 'a': the robot has no frame 'mars'"),
        (thing("a", operation=Object.MOVE), "object 'a': no message has given its shape"),
        (attached("tpi", ball("a", (0, 0, 0))), "the robot has no frame 'tpi'"),
        (ball("a", (np.nan, 0, 0)), "object 'a': position[0]"),
        (thing("a", primitives=[SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[1.0])]), "dimensions"),
        (thing("a", meshes=[Mesh(triangles=[MeshTriangle()])]), "a mesh needs triangles between its 0 vertices"),
        (diff(link_scale=[moveit.LinkScale(link_name="link1", scale=1.2)]), "links cannot be scaled: link1"),
    ],
)
def test_what_cannot_be_read_is_never_planned_through(read, message, cause):
    assert cause in refusal(read, message)


def test_a_bad_object_can_be_mended(read):
    assert list(read(ball("a", (0, 0, 0), frame="mars"), ball("a", (1, 0, 0)))) == ["a"]


def octomap(data, is_binary):
    scene = diff()
    scene.world.octomap.header.frame_id, scene.world.octomap.origin = "base", pose((1, 0, 0), (0, 0, np.pi))
    cells = scene.world.octomap.octomap
    cells.id, cells.resolution, cells.binary, cells.data = "OcTree", 0.1, is_binary, array("b", bytes(data))
    return scene


# Down to the cube from 0 to 0.4 m. Its first child has a free cell and an occupied one, and its last is all occupied.
_PATH = [7, *13 * [0]]
_NODES = [*((1.0, 1 << child) for child in _PATH), (1.0, 0b10000001), (1.0, 0b011), (-1.0, 0), (1.0, 0), (1.0, 0)]
FULL = b"".join(struct.pack("<fB", *node) for node in _NODES)
BINARY = struct.pack("<16H", *(3 << 2 * child for child in _PATH), 2 << 14 | 3, 2 << 2 | 1)


@pytest.mark.parametrize(("data", "is_binary"), [(FULL, False), (BINARY, True)], ids=["full", "binary"])
def test_an_octomaps_occupied_cells_are_a_cloud(read, data, is_binary):
    cloud = read(octomap(data, is_binary))["<octomap>"].shape
    cells = np.array([[0.15, 0.05, 0.05], *(0.25 + 0.1 * np.array(list(np.ndindex(2, 2, 2))))])
    assert cloud.points == pytest.approx([1, 0, 0] + cells @ pin.rpy.rpyToMatrix(0, 0, np.pi), abs=1e-6)
    assert cloud.radius == pytest.approx(0.0866, abs=1e-4)
    assert not read(octomap(data, is_binary), octomap(b"", is_binary))
    assert "the tree is cut short" in refusal(read, octomap(data[:-1], is_binary))
    assert "the limit is 5000000" in refusal(read, octomap(struct.pack("<fB", 1.0, 0), False))
