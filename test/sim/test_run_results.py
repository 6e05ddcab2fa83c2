"""The errors that a run reports, against Pinocchio's kinematics of its postures."""

import numpy as np
import pytest
from support import judge
from support.robots import planar_arm

import prioc_ros
from prioc_ros import PositionTask, PostureTask, Problem, robot_from_urdf
from prioc_ros.sim.tracking import track_plan

ARM = robot_from_urdf(planar_arm(3))
TASKS = [
    PositionTask("tip", "tip", [1.0, 0, 0.5], tolerance=0.005),
    PositionTask("far", "tip", [2.0, 0, 0], during=[0.3, 0.4]),
    PostureTask("bend", {"joint3": -0.2}, at=0.1),
]


@pytest.fixture(scope="module")
def planned():
    problem = Problem(ARM, TASKS, 1.5)
    return problem, prioc_ros.plan(problem)


def test_a_run_gives_each_tasks_error_when_it_counts(planned):
    run = track_plan(*planned, 2.0, mass_scale=1.05)
    tips = np.array([judge.frame_position(ARM, "tip", posture)[0] for posture in run.positions])
    tip, far, bend = run.tasks
    assert (tip.name, tip.reached, tip.angle_error, far.reached) == ("tip", True, None, False)
    assert tip.error == pytest.approx(np.linalg.norm(tips[-1] - [1.0, 0, 0.5]), abs=1e-9)
    assert far.error == pytest.approx(np.linalg.norm(tips[300:401] - [2.0, 0, 0], axis=1).max(), abs=1e-4)
    assert (bend.error, bend.angle_error) == (0.0, pytest.approx(abs(run.positions[100, 2] + 0.2), abs=1e-9))
    np.testing.assert_allclose(run.traces[0].error, np.linalg.norm(tips - [1.0, 0, 0.5], axis=1), atol=1e-9)


def test_a_task_that_is_not_yet_due_has_no_error(planned):
    tip, far, bend = track_plan(*planned, 0.2).tasks
    assert (tip.error, tip.reached, far.error) == (None, False, None)
    assert bend.angle_error is not None
