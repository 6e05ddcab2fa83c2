"""The core's spline against SciPy's."""

import numpy as np
import pytest
from scipy.interpolate import BSpline, CubicHermiteSpline

from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.spline_mesh import FIXED, mesh_of
from prioc_ros.problem import State

RANDOM = np.random.default_rng(0)
START = State(*RANDOM.normal(size=(3, 4)))
MESHES = [mesh_of(1.0, (0, 1, 5, 15, 20, 35, 45, 49, 50)), mesh_of(0.2, (0, 1, 2, 3, 4))]


def some_points(mesh):
    return np.vstack([mesh.fixed_points(START), np.cos(np.arange(4.0 * (len(mesh.knots) - FIXED)) ** 2).reshape(-1, 4)])


@pytest.mark.parametrize("mesh", MESHES)
def test_it_is_the_b_spline_of_its_control_points(mesh):
    points, times = some_points(mesh), np.append(mesh.breaks[:-1], RANDOM.uniform(0, mesh.duration, 50))
    knots = np.concatenate([[0] * 3, mesh.breaks, [mesh.duration] * 3])
    curve = BSpline(knots, np.vstack([points, points[[-1, -1]]]), 3)
    np.testing.assert_allclose(mesh.states(points, times, 4), [curve(times, order) for order in range(4)], atol=1e-7)


@pytest.mark.parametrize("mesh", MESHES)
def test_it_starts_at_the_state_and_ends_at_rest(mesh):
    ends = mesh.states(some_points(mesh), mesh.breaks[[0, -1]])
    np.testing.assert_allclose(ends[:, 0], START, atol=1e-10)
    np.testing.assert_allclose(ends[1:, 1], 0, atol=1e-9)


def test_a_motion_carries_over_exactly_to_a_mesh_with_more_knots():
    coarse, fine = MESHES[0], mesh_of(1.0, tuple(range(51)))
    points = some_points(coarse)
    carried = fine.fit(START, lambda times: coarse.states(points, times))
    times = np.linspace(0, 1, 333)
    np.testing.assert_allclose(fine.states(carried, times), coarse.states(points, times), atol=1e-8)


@pytest.mark.parametrize("mesh", MESHES)
def test_the_spline_through_the_postures_of_a_motion_on_its_own_mesh_is_that_motion(mesh):
    points = some_points(mesh)
    np.testing.assert_allclose(mesh.through(START, lambda times: mesh.postures(points, times)), points, atol=1e-10)


def test_a_route_is_straight_lines_or_cubics_that_rest_at_its_ends_and_its_turns():
    route, times = Route(np.array([0.0, 1.0, 3.0, 4.0]), np.array([[0.0], [1.0], [7.0], [5.0]])), np.linspace(0, 5, 41)
    np.testing.assert_allclose(route.at(times)[:, 0], np.interp(times, route.times, route.postures[:, 0]), atol=1e-12)
    cubics = CubicHermiteSpline(*route, [[0.0], [1.5], [0.0], [0.0]])
    np.testing.assert_allclose(route.at(times, smooth=True), cubics(np.minimum(times, 4.0)), atol=1e-12)
