"""Every kind's analytic derivatives against central differences."""

import numpy as np
import pytest
from support.goals import GOALS
from support.linkages import GEARED
from support.robots import random_tree

import prioc_ros
from prioc_ros.tasks import task_from_mapping

ROBOT = prioc_ros.robot_from_urdf(random_tree(seed=3))


def differences(function, postures, step=1e-6):
    moves = step * np.eye(postures.shape[1])
    return np.stack([function(postures + move) - function(postures - move) for move in moves], axis=-1) / (2 * step)


def assert_derivatives(term, tolerance=1e-6, robot=ROBOT):
    random = np.random.default_rng(0)
    postures = random.uniform(-1, 1, (40, robot.size)) * np.minimum(robot.limits.upper, 3)
    term = term.at(np.linspace(0, 1, len(postures)))
    residual, jacobian = term.linearize(robot.kinematics(postures))
    weights = random.normal(size=residual.shape)

    def gradient(moved):
        return np.einsum("bm,bmj->bj", weights, term.linearize(robot.kinematics(moved))[1])

    assert np.abs(jacobian).max() > 0.01
    assert residual == pytest.approx(term.residual(robot.kinematics(postures)))
    slopes = differences(lambda moved: term.residual(robot.kinematics(moved)), postures)
    np.testing.assert_allclose(jacobian, slopes, atol=tolerance)
    curvature = term.curvature(robot.kinematics(postures), jacobian, weights)
    np.testing.assert_allclose(curvature, differences(gradient, postures, 1e-5), atol=20 * tolerance, rtol=1e-4)


@pytest.mark.parametrize("reference", [None, "tip3", "tip8", "link1"])
@pytest.mark.parametrize("goal", GOALS)
def test_a_frame_goal_has_exact_derivatives(goal, reference):
    keys = {"name": "task", "frame": "tip6", "relative_to": reference, "from_start": True, **GOALS[goal]}
    task = task_from_mapping(keys)
    (term,) = task.terms(ROBOT, np.minimum(ROBOT.limits.upper, 3) / 2)
    assert_derivatives(term)


@pytest.mark.parametrize("reference", [None, "tip3", "tip8"])
@pytest.mark.parametrize("goal", ["position", "center of mass", "orientation", "look_at"])
def test_so_it_has_beyond_mimic_joints(goal, reference):
    task = task_from_mapping({"name": "task", "frame": "tip6", "relative_to": reference, **GOALS[goal]})
    (term,) = task.terms(GEARED, np.zeros(GEARED.size))
    assert_derivatives(term, robot=GEARED)


def test_a_posture_has_exact_derivatives():
    task = prioc_ros.PostureTask("task", {"joint1": 0.3, "joint2": -1.0, "joint3": 0.1})
    for term in task.terms(ROBOT, np.zeros(ROBOT.size)):
        assert_derivatives(term)


def test_a_measure_with_only_a_value_gets_its_derivatives_by_differences():
    class SquaredHeight(prioc_ros.Measure):
        size = 1

        def value(self, kinematics):
            return kinematics.placement(ROBOT.frame("tip6"))[:, 2, 3:] ** 2

    assert_derivatives(prioc_ros.Term(SquaredHeight(), np.array([0.2]), 1e-4), tolerance=1e-5)
