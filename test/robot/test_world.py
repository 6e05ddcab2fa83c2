"""Distances between shapes, against MuJoCo's, coal's and Qhull's, and against finite differences."""

from dataclasses import replace
from itertools import product

import coal
import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from support.robots import joint, link, random_tree
from support.robots import robot as urdf
from support.scenes import box_triangles, collision, hull_triangles, mesh_arm, voxel_triangles, with_shapes, write_stl

from benchmarks.collision_judge import Judge
from prioc_ros import Box, Capsule, Cylinder, Obstacle, Plane, Points, Sphere, load_robot, robot_from_urdf
from prioc_ros.problem.scene import build_scene
from prioc_ros.robot import convex
from prioc_ros.robot.decomposition import convex_pieces
from prioc_ros.robot.meshes import read_mesh
from prioc_ros.robot.solids import Solid
from prioc_ros.robot.world import Gaps, World

OBSTACLES = (
    Obstacle("ball", Sphere((0.3, 0.2, 0.4), 0.08)),
    Obstacle("crate", Box((0.2, -0.3, 0.3), (0.1, 0.3, 0.2), (0.3, 0.5, 0.7))),
    Obstacle("pipe", Cylinder((-0.3, 0.1, 0.5), 0.05, 0.4, (1.0, 0.2, 0.0))),
    Obstacle("cable", Capsule((0.0, 0.35, 0.1), 0.02, 0.5, (0.0, 1.2, 0.4))),
    Obstacle("slope", Plane((0, 0, -0.6), (0.2, 0.1, 1))),
)


@pytest.fixture(params=["coman", "meshes", "tree"])
def robot(request, tmp_path):
    if request.param == "tree":
        shapes = ['<box size="0.05 0.1 0.2"/>', '<sphere radius="0.04"/>', '<cylinder radius="0.03" length="0.15"/>']
        placed = {f"link{index}": collision(shapes[index % 3], (0.05, 0, 0.02), (1, 2, 3)) for index in range(1, 9)}
        return robot_from_urdf(with_shapes(random_tree(1), placed))
    return load_robot("coman") if request.param == "coman" else mesh_arm(tmp_path)


def postures(robot, count):
    bounds = np.clip([robot.limits.lower, robot.limits.upper], -2, 2)
    return np.random.default_rng(0).uniform(*bounds, (count, robot.size))


def gaps_within(world, asked, distance, times=0.0):
    return world.near(asked, np.full(len(world.owners), distance), times)


def test_the_least_distance_is_mujocos(robot):
    own = robot.touching_links is not None
    world, judge = build_scene(robot, OBSTACLES, own, 0.0).world, Judge(robot, OBSTACLES, own, horizon=0.1)
    asked = postures(robot, 60)
    gaps = gaps_within(world, asked, 0.1)
    least = np.full(len(asked), 0.1)
    np.minimum.at(least, gaps.rows, gaps.distances)
    assert ((least > 0) & (least < 0.1)).sum() > 5
    expected = np.array([judge.distance(posture)[0] for posture in asked])
    assert np.maximum(least, 0) == pytest.approx(np.maximum(expected, 0), abs=2e-5)


def test_the_broad_phase_drops_no_near_pair(robot):
    world, asked = build_scene(robot, OBSTACLES, True, 0.0).world, postures(robot, 40)
    every = gaps_within(world, asked, np.inf)
    assert len(every.rows) == len(asked) * len(world.owners)
    for within in (0.0, 0.02, 0.2):
        near, kept = gaps_within(world, asked, within), every.distances < within
        assert (near.rows.tolist(), near.pairs.tolist()) == (every.rows[kept].tolist(), every.pairs[kept].tolist())


def test_gradients_are_the_slopes_of_the_distances_in_overlap_too(robot):
    world, step = (
        build_scene(robot, OBSTACLES, True, 0.0).world,
        1e-4 * np.random.default_rng(1).normal(size=robot.size),
    )
    distances, errors = [], []
    for posture in postures(robot, 30):
        gaps = gaps_within(world, posture, 0.05)
        ahead, behind = (gaps_within(world, posture + s, np.inf).distances[gaps.pairs] for s in (step, -step))
        distances.extend(gaps.distances)
        errors.extend(np.abs((ahead - behind) / 2 - world.gradients(posture, gaps) @ step))
    # A few pairs lie on a kink, where the nearest points jump.
    assert np.quantile(np.array(errors)[np.array(distances) > 0], 0.95) < 5e-7
    assert np.quantile(np.array(errors)[np.array(distances) < 0], 0.8) < 2e-6


def coals_gaps(scene, kinematics, gaps):
    request, found = coal.DistanceRequest(), []
    request.gjk_tolerance = 1e-8
    pieces = [
        [(piece, piece.geometry(), kinematics.placement(one.frame)) for piece in one.pieces] for one in scene.solids
    ]
    pairs = [pair for first, second in scene.pairs for pair in product(pieces[first], pieces[second])]
    for row, pair in zip(gaps.rows, gaps.pairs, strict=True):
        arguments, result = [], coal.DistanceResult()
        for piece, geometry, frames in pairs[pair]:
            placed = frames[row] @ piece.placement
            arguments += [geometry, coal.Transform3s(placed[:3, :3], placed[:3, 3])]
        found.append([coal.distance(*arguments, request, result), *-result.normal])
    return np.array(found)[:, 0], np.array(found)[:, 1:]


def test_distances_and_depths_are_coals(robot):
    scene, asked = build_scene(robot, OBSTACLES, True, 0.0), postures(robot, 150)
    world, ours = scene.world, gaps_within(scene.world, asked, 0.1)
    distances, normals = coals_gaps(scene, robot.kinematics(asked), ours)
    assert (distances < -0.01).sum() > 20
    # Now and then coal's search for a depth stops short.
    assert (ours.distances > distances - 2e-6).all()
    assert (ours.distances > distances + 1e-5).mean() < 0.005
    assert ours.distances[distances > 0] == pytest.approx(distances[distances > 0], abs=1e-6)
    assert ours.normals[distances > 1e-5] == pytest.approx(normals[distances > 1e-5], abs=2e-3)
    for least in (0.01, -0.01):
        blocked = np.isin(np.arange(150), ours.rows[ours.distances < least])
        assert (world.are_clear(asked, np.full(len(world.owners), least)) == ~blocked).all()


def standing_gap(one, other):
    robot = load_robot("coman")
    solids = [Solid("piece", robot.frame(robot.root_link), (piece,)) for piece in (one, other)]
    gaps = gaps_within(World(robot, solids, np.array([[0, 1]])), np.zeros(robot.size), np.inf)
    return Gaps(*(column[0] for column in gaps))


def placed(piece, origin, turn=(0, 0, 0)):
    placement = np.eye(4)
    placement[:3, :3], placement[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), origin
    return piece.moved(placement)


def test_the_depth_of_two_hulls_is_that_of_the_nearest_face_of_their_differences():
    for one, other in np.random.default_rng(0).normal(size=(40, 2, 20, 3)) * (0.1, 0.05, 0.08):
        faces = ConvexHull((one[:, None] - other).reshape(-1, 3)).equations
        gap, nearest = standing_gap(convex.hull(one), convex.hull(other)), faces[faces[:, 3].argmax()]
        assert [*-gap.normals, gap.distances] == pytest.approx(nearest, abs=1e-8)


CUBE, ROD, PIPE = convex.box(np.full(3, 0.2)), convex.capsule(0.02, 0.4), convex.cylinder(0.05, 0.4)


@pytest.mark.parametrize(
    ("one", "other", "depth"),
    [
        (CUBE, CUBE, 0.2),
        (placed(CUBE, (0.2, 0, 0)), CUBE, 0.0),
        (placed(CUBE, (0.15, 0.1, 0)), CUBE, 0.05),
        (convex.capsule(0.03), convex.capsule(0.05), 0.08),
        (convex.capsule(0.03), CUBE, 0.13),
        (ROD, ROD, 0.04),
        (placed(ROD, (0, 0, 0.1), (1, 0, 0)), ROD, 0.04),
        (PIPE, PIPE, 0.1),
        (placed(PIPE, (0, 0, 0.39)), PIPE, 0.01),
        (placed(PIPE, (0, 0, 0), (np.pi / 2, 0, 0)), PIPE, 0.1),
        (ROD, PIPE, 0.07),
    ],
)
def test_shapes_that_line_up_exactly_have_their_depth_and_a_way_out(one, other, depth):
    gap = standing_gap(one, other)
    assert gap.distances == pytest.approx(-depth, abs=1e-7)
    assert standing_gap(placed(one, (depth + 0.01) * gap.normals), other).distances == pytest.approx(0.01, abs=1e-6)


def test_a_changed_scene_shares_all_solids_but_the_changed_one(robot):
    crate = replace(OBSTACLES[1], shape=Cylinder((0.1, 0.1, 0.2), 0.1, 0.3))
    before, after = (
        build_scene(robot, (OBSTACLES[0], one, *OBSTACLES[2:]), False, 0.0) for one in (OBSTACLES[1], crate)
    )
    assert [one.name for one, other in zip(before.solids, after.solids, strict=True) if one is not other] == ["crate"]


def test_a_moving_obstacle_is_where_a_standing_one_would_be(robot):
    motion = [{"time": 1, "offset": (0, 0, 0)}, {"time": 3, "offset": (-0.2, 0.4, 0.2)}]
    moving, asked = build_scene(robot, (replace(OBSTACLES[1], motion=motion),), False, 0.0).world, postures(robot, 20)
    for time, center in ((0.5, (0.2, -0.3, 0.3)), (2.0, (0.1, -0.1, 0.4)), (9.0, (0.0, 0.1, 0.5))):
        crate = replace(OBSTACLES[1], shape=replace(OBSTACLES[1].shape, center=center))
        expected = gaps_within(build_scene(robot, (crate,), False, 0.0).world, asked, 0.2).distances
        assert len(expected) > 0
        assert gaps_within(moving, asked, 0.2, time).distances == pytest.approx(expected, abs=1e-8)


def test_a_cloud_is_as_far_as_the_nearest_of_its_balls(robot):
    points = np.random.default_rng(3).uniform(-0.7, 0.7, (200, 3)).astype(np.float32)
    balls = tuple(Obstacle(f"ball {at}", Sphere(tuple(point), 0.01)) for at, point in enumerate(points.tolist()))
    # A sensor's stray point far away changes nothing.
    cloud, asked = (Obstacle("cloud", Points(np.vstack([points, [900, 0, 0]]), 0.01)),), postures(robot, 40)
    worlds = [build_scene(robot, obstacles, False, 0.0).world for obstacles in (cloud, balls)]
    ours, expected = np.full((2, len(asked)), 0.1)
    for least, world in zip((ours, expected), worlds, strict=True):
        gaps = gaps_within(world, asked, 0.1)
        np.minimum.at(least, gaps.rows, gaps.distances)
    assert ((expected > 0) & (expected < 0.1)).sum() > 5
    assert np.maximum(ours, 0) == pytest.approx(np.maximum(expected, 0), abs=1e-7)
    assert worlds[0].are_clear(asked, np.full(len(worlds[0].owners), 0.01)).tolist() == (expected > 0.01).tolist()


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


def test_the_depth_of_a_cylinder_that_stands_almost_upright_in_a_plate_is_found():
    """Many corners of the polytope then lie in one plane up to rounding, which can tear it."""
    limit = 'lower="-3" upper="3" velocity="1" effort="1"'
    parts = [link("base"), link("a"), link("b"), link("c", extra=collision('<cylinder radius="0.02" length="0.08"/>'))]
    axes = zip(("base", "a", "b"), "abc", np.eye(3), strict=True)
    wrist = robot_from_urdf(urdf(*parts, *(joint(f"to_{b}", a, b, axis=axis, limit=limit) for a, b, axis in axes)))
    world = build_scene(wrist, (Obstacle("plate", Box((0, 0, -0.1), (0.45, 0.02, 0.4))),), False, 0.0).world
    random = np.random.default_rng(0)
    tilts = random.normal(size=(3000, 3)) * 10 ** random.uniform(-13, -4, (3000, 1)) + np.outer(
        random.uniform(-3, 3, 3000), (0, 0, 1)
    )
    assert gaps_within(world, tilts, 0.0).distances == pytest.approx(np.full(3000, -0.03), abs=1e-4)
