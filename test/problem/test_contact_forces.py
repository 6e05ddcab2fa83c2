"""The core's split of a wrench among contacts and what rests on it, against SciPy and finite differences."""

import numpy as np
import pytest
from scipy.optimize import nnls
from support.standing import FEET, standing

from prioc_ros.native import core
from prioc_ros.planning.default.wrench_cone import WrenchCone
from prioc_ros.problem.cones import wrenches_of
from prioc_ros.problem.contact_efforts import shared_efforts

WALL = {"name": "wall", "frame": "l_wrist", "normal": "-x"}
STEP = 1e-6


def postures_near(problem, spread, count=6):
    start = problem.start_state.position
    return start + spread * np.random.default_rng(0).normal(size=(count, len(start)))


def differences(function, posture):
    offsets = STEP * np.eye(len(posture))
    return (function(posture + offsets) - function(posture - offsets)).T / (2 * STEP)


@pytest.mark.parametrize("contacts", [FEET, [*FEET, WALL]])
def test_what_is_left_of_a_wrench_is_its_distance_from_the_cones(contacts):
    problem = standing(contacts=contacts)
    edges = problem.support.edges(np.ones(len(contacts), bool), problem.contact_scales)
    wrenches = [0, 0, 1, 0, 0, 0] + np.random.default_rng(1).normal(size=(200, 6)) * [0.2, 0.2, 0.5, 0.05, 0.05, 0.02]
    distances = np.array([nnls(edges.T, wrench)[1] for wrench in wrenches])
    assert 20 < (distances > 1e-4).sum() < 180
    assert np.linalg.norm(core.left_over(edges, wrenches), axis=1) == pytest.approx(distances, abs=2e-5)


def test_the_polygon_of_rest_is_where_the_cones_can_hold_the_weight():
    problem = standing(contacts=[*FEET, WALL])
    support, bear = problem.support, np.ones(3, bool)
    slopes, offsets = WrenchCone(support, bear, problem.contact_scales).polygon(np.zeros(6))
    centers = np.random.default_rng(2).uniform(-0.3, 0.4, (300, 3))
    edges, inside = support.edges(bear, problem.contact_scales), (centers @ slopes.T + offsets).min(axis=1)
    is_held = np.array([nnls(edges.T, wrench)[1] < 1e-9 for wrench in wrenches_of(centers, support.up)])
    assert 20 < is_held.sum() < 280
    assert ((inside > 0) == is_held)[np.abs(inside) > 1e-4].all()


@pytest.mark.parametrize("kind", ["efforts", "needed_wrench", "imbalance"])
def test_jacobians_match_finite_differences(kind):
    problem = standing(contacts=[*FEET, WALL], start_base={"position": [1, 2, 0.5], "rpy": [0, 0, 0.3]})
    stance, tree = problem.support.stance(problem.contact_scales), problem.robot.tree.core
    residual = stance.efforts(np.ones(problem.robot.size), 0.0) if kind == "efforts" else getattr(stance, kind)()
    postures = postures_near(problem, 0.2 if kind == "imbalance" else 0.01)
    values, jacobians, _ = residual.expand(tree, postures, 1)
    assert np.abs(values).max() > 0.01
    for posture, jacobian in zip(postures, jacobians, strict=True):
        slopes = differences(lambda rows: residual.expand(tree, rows, 0)[0], posture)
        assert jacobian == pytest.approx(slopes, abs=2e-3 * max(np.abs(slopes).max(), 1.0))


def test_the_other_leg_spares_a_weak_knee():
    knee = standing().robot.joint_index("LKneeSag")

    def efforts(**keys):
        problem = standing(**keys)
        return shared_efforts(problem, np.array(problem.start_state)[:, None], np.zeros(1))[0]

    limit = 0.6 * abs(efforts()[knee])
    assert abs(efforts(limits={"joints": {"LKneeSag": {"effort": limit}}})[knee]) < 0.9 * limit
