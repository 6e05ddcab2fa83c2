"""Measures written in Python, in the default planner."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from support.refusal import refusal
from support.robots import planar_arm

import prioc_ros
from prioc_ros.resources import resource_path

ARM = prioc_ros.robot_from_urdf(planar_arm(3, axis=(0, 0, 1)))


@dataclass(frozen=True)
class Own(prioc_ros.Task):
    measure: object
    target: tuple

    def measures(self, robot):
        return (self.measure,)

    def terms(self, robot, start):
        return (self.distance_term(self.measure, self.target),) if self.target else ()


class Origin(prioc_ros.Measure):
    size = 3

    def __init__(self, frame):
        self.frame = frame

    def value(self, kinematics):
        return kinematics.placement(self.frame)[:, :3, 3]


class WithJacobian(Origin):
    def linearize(self, kinematics):
        origins = kinematics.placement(self.frame)[:, :, 3]
        return origins[:, :3].tolist(), kinematics.jacobian(origins, self.frame.moved_by)


class WithCurvature(WithJacobian):
    def curvature(self, kinematics, jacobian, weights):
        return kinematics.curvature(jacobian, weights)


@pytest.mark.parametrize("kind", [Origin, WithJacobian, WithCurvature])
def test_the_demo_has_the_same_errors_and_about_as_many_steps(kind):
    demo = prioc_ros.load_problem(resource_path("config/reference.yaml"))
    tasks = [Own(task.name, kind(demo.robot.frame(task.frame)), task.position) for task in demo.tasks]
    built_in, own = prioc_ros.plan(demo), prioc_ros.plan(replace(demo, tasks=tasks))
    assert [task.error for task in own.tasks] == pytest.approx([task.error for task in built_in.tasks], abs=1e-4)
    assert own.effort == pytest.approx(built_in.effort, rel=0.05)
    assert own.iterations <= 2 * built_in.iterations


def test_one_that_is_flat_about_the_start_is_still_reached():
    class Late(prioc_ros.Measure):
        size = 1

        def value(self, kinematics):
            return np.maximum(kinematics.positions[:, :1] - 1.5, 0.0) ** 3

    plan = prioc_ros.plan(prioc_ros.Problem(ARM, [Own("late", Late(), (0.125,))], 3.0))
    assert plan.trajectory.positions[-1, 0] == pytest.approx(2.0, abs=1e-3)


def test_a_jacobian_of_the_wrong_shape_is_refused():
    class Turned(prioc_ros.Measure):
        size = 2

        def value(self, kinematics):
            return kinematics.positions[:, :2]

        def linearize(self, kinematics):
            return self.value(kinematics), np.tile(np.eye(3, 2), (len(kinematics.positions), 1, 1))

    problem = prioc_ros.Problem(ARM, [Own("turned", Turned(), (0.1, 0.2))], 1.0)
    assert "the measure Turned must give Jacobians of shape (batch, size, joints)" in refusal(prioc_ros.plan, problem)


def test_a_task_with_no_terms_is_refused():
    tasks = [Own("empty", Origin(ARM.frame("tip")), ())]
    assert refusal(prioc_ros.Problem, ARM, tasks, 1.0).startswith("tasks[0]: the terms of Own are empty")
