"""Obstacles in the pictures and in Gazebo's world."""

import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree
from support.scenes import box_triangles, rod_arm, write_stl

from prioc_ros import Box, Capsule, Cylinder, Displacement, Mesh, Obstacle, Plane, Points, Problem, Sphere, Trajectory
from prioc_ros.problem.playback import Playback
from prioc_ros.robot.meshes import read_mesh
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.sim.gazebo_world import world_text
from prioc_ros.view.animation import save_animation
from prioc_ros.view.balls import Balls, avoided_points, thinned
from prioc_ros.view.camera import Camera
from prioc_ros.view.cloud_raster import CloudPicture
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import obstacle_solids

ROBOT = rod_arm()
TURNED = (0, np.pi / 2, 0)


@pytest.mark.parametrize(
    ("shape", "held_by", "center", "size"),
    [
        (Sphere((1, 2, 3), 0.1), None, (1, 2, 3), (0.2, 0.2, 0.2)),
        (Box((1, 2, 3), (0.1, 0.2, 0.3), TURNED), None, (1, 2, 3), (0.3, 0.2, 0.1)),
        (Cylinder((0, 0, 1), 0.1, 0.5, TURNED), "tip", (1, 0, 1), (0.5, 0.2, 0.2)),
        (Capsule((0, 0, 1), 0.1, 0.5), None, (0, 0, 1), (0.2, 0.2, 0.7)),
        (Plane((9, 9, -1), (0, 0, 1)), None, (0.5, 0, -1.005), (2, 2, 0.01)),
        ("mesh", None, (1, 2, 3), (0.6, 0.4, 0.2)),
    ],
)
def test_an_obstacle_is_drawn_where_it_is(tmp_path, shape, held_by, center, size):
    if shape == "mesh":
        shape = Mesh(write_stl(tmp_path / "a.stl", box_triangles((0, 0, 0), (1, 2, 3))), center, TURNED, 0.2)
    (solid,) = obstacle_solids(ROBOT, [Obstacle("thing", shape, held_by=held_by)], np.array([0.5, 0, 0]), 2.0)
    points = world_points(solid, ROBOT.kinematics([0, 0]).placement(solid.frame)[0])
    assert (points.min(axis=0) + points.max(axis=0)) / 2 == pytest.approx(center, abs=2e-3)
    assert np.ptp(points, axis=0) == pytest.approx(size, abs=4e-3)


def test_gazebos_world_has_each_obstacle_on_the_link_that_carries_it():
    obstacles = [
        Obstacle("<crate>", Box((1, 2, 3), (0.1, 0.2, 0.3))),
        Obstacle("torch", Capsule((0.1, 0, 0), 0.01, 0.2), held_by="tip_joint"),
    ]
    world = ElementTree.fromstring(world_text(ROBOT, 0.001, 1.0, (ROBOT.limits.lower, ROBOT.limits.upper), obstacles))
    crate, torch = (world.find(f".//link[@name='{name}']/visual") for name in ("link-1", "link1"))
    assert (crate.findtext("geometry/box/size"), crate.findtext("pose")[:11]) == ("0.1 0.2 0.3", "1.0 2.0 3.0")
    assert (torch.findtext("geometry/capsule/length"), torch.findtext("pose")[:11]) == ("0.2", "0.6 0.0 0.0")


def test_gazebos_world_has_a_cloud_as_a_mesh_and_what_moves_where_it_starts():
    points = np.array([[1.0, 0, 0], [1, 2, 3]])
    obstacles = [
        Obstacle("scan", Points(points, 0.1), motion=[Displacement(1, (0, 0, 5)), Displacement(2, (9, 9, 9))]),
        Obstacle("nothing seen", Points([])),
    ]
    world = ElementTree.fromstring(world_text(ROBOT, 0.001, 1.0, (ROBOT.limits.lower, ROBOT.limits.upper), obstacles))
    (scan,) = world.iter("visual")
    assert scan.findtext("pose").startswith("0.0 0.0 5.0")
    mesh = read_mesh(Path(scan.findtext("geometry/mesh/uri")), (1, 1, 1))
    assert KDTree(points).query(mesh.vertices)[0] == pytest.approx([0.1] * 12, abs=1e-6)
    # The volume of two octahedra, which is positive only if their faces look outward.
    assert np.linalg.det(mesh.corners).sum() / 6 == pytest.approx(2 * 4 / 3 * 0.1**3, rel=1e-4)


def test_a_thinned_cloud_keeps_a_wire_beside_a_dense_wall_and_a_stray_point():
    wall = np.random.default_rng(0).uniform([0, 0, 0], [1, 1, 0], (200_000, 3))
    cloud = Points(np.vstack([wall, np.linspace([0, 0, 0.5], [1, 0, 0.5], 30), [[1e8, -1e8, 1e8]]]), 0.001)
    balls = thinned(cloud, 2000)
    assert 500 < len(balls.centers) <= 2000
    assert balls.radius < 0.025
    assert KDTree(balls.centers).query(cloud.points[::-7])[0].max() < 4 * balls.radius
    assert KDTree(balls.centers).query(cloud.points[-31:])[0].max() < 2 * balls.radius
    assert np.array_equal(thinned(cloud, 300_000).centers, cloud.points)


def test_the_points_on_the_robot_are_not_drawn():
    scan = Obstacle("scan", Points([[0.3, 0, 0.02], [0.3, 0, 0.5]]))
    problem = Problem(ROBOT, [{"name": "stay", "joints": {ROBOT.joint_names[0]: 0}}], obstacles=[scan])
    assert avoided_points(problem, scan) == Points([[0.3, 0, 0.5]])


@pytest.mark.parametrize(("offset", "area", "column"), [((0, 0, 0), 40**2, 100), ((0.3, 0, -0.3), 50**2, 130)])
def test_a_ball_of_a_cloud_shows_just_where_it_is_in_front(offset, area, column):
    balls = Balls(np.array([[0, 0, 0.3], [0, 0, 7], [50, 0, 0]]), 0.5)
    picture = CloudPicture(balls, np.ones(3), Camera(np.eye(3), 100.0, np.array([100.0, 100.0, 0.0])))
    image, wall = Image.new("RGB", (240, 200)), np.zeros((200, 240), np.float32)
    picture.draw(image, wall, np.array(offset))
    rows, columns = np.nonzero(np.asarray(image).any(axis=2))
    assert (len(rows), rows.mean(), columns.mean()) == pytest.approx((np.pi * area, 100, column), rel=0.01)
    assert wall.min() == pytest.approx(100 * (offset[2] - 0.2), abs=0.01)


@pytest.mark.parametrize("shape", [Sphere((0.5, 0, 0.4), 0.1), Points([[0.5, 0, 0.4], [0.5, 0, 0.41]], 0.1)])
def test_in_the_animation_an_obstacle_rests_then_moves_evenly_and_rests_again(shape):
    ball = Obstacle("ball", shape, motion=[Displacement(1, (0, 0, 0)), Displacement(3, (0, 0, 0.6))])
    problem = Problem(ROBOT, [{"name": "stay", "joints": {ROBOT.joint_names[0]: 0}}], obstacles=[ball])
    run = Run(np.arange(5.0), *np.zeros((3, 5, 2)))
    rest = Trajectory(ROBOT.joint_names, run.times, *np.zeros((4, 5, 2)))
    save_animation(Playback.of(problem, rest), run, trace_tasks(problem, rest, run), 4.0, file := io.BytesIO())
    heights = []
    for frame in ImageSequence.Iterator(Image.open(file)):
        red, _, blue = np.asarray(frame.convert("RGB"), dtype=int)[:400].transpose(2, 0, 1)
        heights.append(-np.nonzero(binary_erosion(red > blue + 20, iterations=3))[0].mean())
    assert heights[-1] - heights[0] > 100
    assert (np.array(heights) - heights[0]) / (heights[-1] - heights[0]) == pytest.approx([0, 0, 0.5, 1, 1], abs=0.02)
