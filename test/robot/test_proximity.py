"""Distances between shapes, against MuJoCo's and against finite differences."""

import numpy as np
import pytest
from support.robots import random_tree
from support.scenes import box_triangles, collision, hull_triangles, mesh_arm, voxel_triangles, with_shapes, write_stl

from benchmarks.collision_judge import Judge
from prioc_ros import Box, Capsule, Cylinder, Obstacle, Plane, Sphere, load_robot, robot_from_urdf
from prioc_ros.native import kernels
from prioc_ros.problem.scene import build_scene
from prioc_ros.robot import convex
from prioc_ros.robot.decomposition import convex_pieces
from prioc_ros.robot.meshes import read_mesh
from prioc_ros.robot.proximity import Proximity

OBSTACLES = (
    Obstacle("ball", Sphere((0.3, 0.2, 0.4), 0.08)),
    Obstacle("crate", Box((0.2, -0.3, 0.3), (0.1, 0.3, 0.2), (0.3, 0.5, 0.7))),
    Obstacle("pipe", Cylinder((-0.3, 0.1, 0.5), 0.05, 0.4, (1.0, 0.2, 0.0))),
    Obstacle("cable", Capsule((0.0, 0.35, 0.1), 0.02, 0.5, (0.0, 1.2, 0.4))),
    Obstacle("slope", Plane((0, 0, -0.6), (0.2, 0.1, 1))),
)


@pytest.fixture(params=["compiled", "coal"])
def engine(request, monkeypatch):
    if request.param == "coal":
        monkeypatch.setenv("PRIOC_NATIVE", "0")
    elif kernels() is None:
        pytest.skip("the extension is not built")


@pytest.fixture(params=["coman", "meshes", "tree"])
def robot(request, tmp_path, engine):
    if request.param == "tree":
        shapes = ['<box size="0.05 0.1 0.2"/>', '<sphere radius="0.04"/>', '<cylinder radius="0.03" length="0.15"/>']
        placed = {f"link{index}": collision(shapes[index % 3], (0.05, 0, 0.02), (1, 2, 3)) for index in range(1, 9)}
        return robot_from_urdf(with_shapes(random_tree(1), placed))
    return load_robot("coman") if request.param == "coman" else mesh_arm(tmp_path)


def postures(robot, count):
    bounds = np.clip([robot.limits.lower, robot.limits.upper], -2, 2)
    return np.random.default_rng(0).uniform(*bounds, (count, robot.size))


def test_the_least_distance_is_mujocos(robot):
    own = robot.touching_links is not None
    proximity, judge = build_scene(robot, OBSTACLES, own, 0.0).proximity, Judge(robot, OBSTACLES, own, horizon=0.1)
    asked = postures(robot, 60)
    gaps = proximity.near(robot.kinematics(asked), np.array(0.1))
    least = np.full(len(asked), 0.1)
    np.minimum.at(least, gaps.rows, gaps.distances)
    assert ((least > 0) & (least < 0.1)).sum() > 5
    expected = np.array([judge.distance(posture)[0] for posture in asked])
    assert np.maximum(least, 0) == pytest.approx(np.maximum(expected, 0), abs=2e-5)


def test_the_broad_phase_drops_no_near_pair(robot):
    proximity, kinematics = build_scene(robot, OBSTACLES, True, 0.0).proximity, robot.kinematics(postures(robot, 12))
    every = proximity.measure(kinematics, *np.indices((12, len(proximity))).reshape(2, -1))
    for within in (0.0, 0.02, 0.2):
        near, expected = proximity.near(kinematics, np.array(within)), every.take(every.distances < within)
        assert (near.rows.tolist(), near.pairs.tolist()) == (expected.rows.tolist(), expected.pairs.tolist())


def test_gradients_are_the_slopes_of_the_distances_in_overlap_too(robot):
    proximity, asked = build_scene(robot, OBSTACLES, True, 0.0).proximity, postures(robot, 30)
    gaps = proximity.near(robot.kinematics(asked), np.array(0.05))
    step = 1e-4 * np.random.default_rng(1).normal(size=robot.size)
    ahead, behind = (proximity.measure(robot.kinematics(asked + s), gaps.rows, gaps.pairs) for s in (step, -step))
    errors = np.abs(
        (ahead.distances - behind.distances) / 2 - proximity.gradients(robot.kinematics(asked), gaps) @ step
    )
    # A few pairs lie on a kink, where the nearest points jump.
    assert np.quantile(errors[gaps.distances > 0], 0.95) < 5e-7
    assert np.quantile(errors[gaps.distances < 0], 0.8) < 2e-6


@pytest.mark.parametrize("engine", ["compiled"], indirect=True)
def test_the_compiled_distances_are_coals(robot):
    compiled, kinematics = build_scene(robot, OBSTACLES, True, 0.0).proximity, robot.kinematics(postures(robot, 60))
    plain = Proximity(compiled.pieces, compiled.first, compiled.second)
    assert type(compiled) is not Proximity
    ours = compiled.near(kinematics, np.array(0.1))
    coals = plain.measure(kinematics, ours.rows, ours.pairs)
    apart = coals.distances > 1e-5
    assert ours.distances[apart] == pytest.approx(coals.distances[apart], abs=1e-6)
    assert ours.normals[apart] == pytest.approx(coals.normals[apart], abs=2e-3)
    # The way out of an overlap is only the best one nearby.
    assert np.quantile(np.abs(coals.distances - ours.distances)[~apart], 0.8) < 1e-4
    slabs = plain.separations(kinematics.bodies, ours.rows, ours.pairs, ours.normals)
    assert ours.distances == pytest.approx(slabs, abs=1e-6)
    least = np.full(len(plain), 0.01)
    assert (compiled.are_clear(kinematics, least) == plain.are_clear(kinematics, least)).all()


def covered(pieces, points):
    inside = np.zeros(len(points), dtype=bool)
    for piece in pieces:
        planes = convex.solid_hull(piece.vertices @ piece.placement[:3, :3].T + piece.placement[:3, 3]).equations
        inside |= (points @ planes[:, :3].T + planes[:, 3]).max(axis=1) < 1e-6
    return inside


def bin_triangles():
    filled = np.ones((3, 3, 2), dtype=bool)
    filled[1, 1, 1] = False
    return voxel_triangles(filled, [[-0.2, -0.18, 0.18, 0.2], [-0.3, -0.28, 0.28, 0.3], [0, 0.02, 0.3]])


def sealed_triangles():
    return np.vstack(
        [box_triangles((0, 0, 0.2), (0.5, 0.7, 0.5)), box_triangles((0, 0, 0.2), (0.4, 0.6, 0.4))[:, ::-1]]
    )


def sheet_triangles():
    return np.array([face for face in box_triangles((0, 0, 0.15), (0.4, 0.6, 0.3)) if face[:, 2].min() < 0.2])


@pytest.mark.parametrize("build", [bin_triangles, sealed_triangles, sheet_triangles])
@pytest.mark.parametrize("winding", [1, -1])
def test_the_pieces_of_a_hollow_mesh_cover_it_and_leave_it_hollow(tmp_path, build, winding):
    turn = np.linalg.qr(np.random.default_rng(2).normal(size=(3, 3)))[0]
    mesh = read_mesh(write_stl(tmp_path / "bin.stl", build()[:, ::winding] @ turn), (1, 1, 1))
    pieces, random = convex_pieces(mesh, 0.003, 48), np.random.default_rng(0)
    assert covered(pieces, (random.dirichlet(np.ones(3), 20) @ mesh.corners).reshape(-1, 3)).all()
    assert not covered(pieces, random.uniform((-0.17, -0.27, 0.03), (0.17, 0.27, 0.29), (2000, 3)) @ turn).any()
    assert len(pieces) <= 12


def test_a_finely_drawn_cup_stays_open(tmp_path):
    profile = np.array([(0, 0), (0.1, 0), (0.1, 0.2), (0.09, 0.2), (0.09, 0.01), (0, 0.01)])
    turns = np.exp(2j * np.pi * (np.arange(301) % 300) / 300)[:, None] * profile[:, 0]
    rings = np.stack([turns.real, turns.imag, np.broadcast_to(profile[:, 1], turns.shape)], axis=2)
    a, b, c, d = rings[:-1, :-1], rings[1:, :-1], rings[1:, 1:], rings[:-1, 1:]
    triangles = np.stack([np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)]).reshape(-1, 3, 3)
    mesh = read_mesh(write_stl(tmp_path / "cup.stl", triangles), (1, 1, 1))
    pieces, inner = convex_pieces(mesh, 0.003, 48), rings[::7, 3:5] * (0.8, 0.8, 0.5) + (0, 0, 0.05)
    assert covered(pieces, mesh.corners.mean(axis=1)).all()
    assert not covered(pieces, inner.reshape(-1, 3)).any()


def test_a_fine_mesh_gets_few_vertices_that_still_hold_it(tmp_path):
    points = np.random.default_rng(0).normal(size=(3000, 3))
    points *= 0.05 / np.linalg.norm(points, axis=1, keepdims=True)
    mesh = read_mesh(write_stl(tmp_path / "ball.stl", hull_triangles(points)), (1, 1, 1))
    (piece,) = convex_pieces(mesh, 0.003, 48)
    assert len(piece.vertices) <= convex.MAX_VERTICES
    assert covered([piece], mesh.vertices).all()
    assert piece.reach < 0.053
