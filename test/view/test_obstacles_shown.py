"""Obstacles in the pictures and in Gazebo's world."""

from xml.etree import ElementTree

import numpy as np
import pytest
from support.scenes import box_triangles, rod_arm, write_stl

from prioc_ros import Box, Capsule, Cylinder, Mesh, Obstacle, Plane, Sphere
from prioc_ros.sim.gazebo_world import world_text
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
