"""The default law against its formula in Pinocchio's terms, and with measures that are written in Python."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support.robots import random_tree

import prioc_ros
from prioc_ros.control import Controller, ControlSettings, Gains, complete_trajectory
from prioc_ros.problem import State, Trajectory
from prioc_ros.tasks import FramePosition, measures_by_level


class Wrapped(prioc_ros.Measure):
    """Another measure's values, with derivatives by differences."""

    def __init__(self, measure):
        self.measure, self.size = measure, measure.size

    def value(self, kinematics):
        return self.measure.value(kinematics)


def levels_of(robot):
    first, second, third = robot.frame_names[-3:]
    tasks = [
        prioc_ros.PositionTask("a", first, (0, 0, 0), free=("y",)),
        prioc_ros.AxisTask("b", second, (0, 0, 1), (1, 0, 0), relative_to=third),
        prioc_ros.PositionTask("c", "center_of_mass", (0, 0, 0), same_level=True),
        prioc_ros.PoseTask("d", third, (0, 0, 0), rpy=(0, 0, 0)),
        prioc_ros.PostureTask("e", {robot.joint_names[0]: 0.0}),
    ]
    return measures_by_level(tasks, robot)


def replay(seed, own, **limits):
    """The efforts for noisy states at uneven times. Each measure goes through ``own``."""
    robot = prioc_ros.robot_from_urdf(random_tree(seed))
    random, rest = np.random.default_rng(seed), np.zeros(robot.size)
    limits = replace(robot.limits, **{name: np.full(robot.size, value) for name, value in limits.items()})
    controller = Controller(robot, None, limits, ControlSettings(extra_delay=0.003))
    trajectory = complete_trajectory(robot, robot.joint_names, [0.0, 0.4], [rest, rest + 0.04], None, None)
    levels = [list(map(own, level)) for level in levels_of(robot)]
    controller.follow(trajectory, 0.0, levels)
    changes = {41: levels[::-2], 90: ()}
    efforts = []
    for step, time in enumerate(np.cumsum(random.choice([0.001, 0.001, 0.004], 120))):
        if step in changes:
            controller.set_levels(changes[step], 0.0)
        position, velocity, _ = trajectory.sample(time)
        noise = random.normal(0.0, 0.002, (2, robot.size))
        efforts.append(controller.step(time, position + noise[0] - 0.004, velocity + 10 * noise[1]))
    assert not controller.fault
    return np.array(efforts)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limits", [{}, {"effort": 6.0}], ids=["plain", "saturated"])
def test_measures_of_ones_own_give_the_efforts_of_the_built_in_ones(seed, limits):
    expected = replay(seed, lambda measure: measure, **limits)
    assert replay(seed, Wrapped, **limits) == pytest.approx(expected, rel=1e-5, abs=1e-5)
    assert not limits or (np.abs(expected) == 6.0).any()


def settled_effort(robot, state, reference, levels, gains):
    """After enough steps for the map to be complete. Time stands still, so the integral stays empty."""
    limits = replace(robot.limits, effort=np.full(robot.size, 1e6))
    controller = Controller(robot, gains, limits, ControlSettings(start_tolerance=1, abort_error=1))
    tables = ([row, 0 * row] for row in reference)
    controller.follow(Trajectory(robot.joint_names, [0.0, 1.0], *tables, np.zeros((2, robot.size))), 0.0, levels)
    return [controller.step(0.0, *state) for _ in range(3)][-1]


def under_doubt(bandwidth):
    """Until the robot has moved, the gains allow for 8 ms of delay and half a period."""
    return 1 / np.hypot(1 / bandwidth, 0.0085 / 0.24)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_levels_the_law_feeds_back_through_the_mass_and_through_the_damping(seed):
    robot, speed = prioc_ros.robot_from_urdf(random_tree(seed, damping=0.7)), under_doubt(11.0)
    position, velocity, error, rate, acceleration = np.random.default_rng(seed).normal(0, 0.1, (5, robot.size))
    reference = State(position + error, velocity + rate, acceleration)
    found = settled_effort(robot, (position, velocity), reference, (), Gains(least_stiffness=0))
    # The measured speed counts as the mean over the last period.
    rate = rate - 0.0005 * acceleration
    wanted = acceleration + 3 * speed**2 * error + 3 * speed * rate
    rigid = pin.rnea(robot.model, robot.model.createData(), position, reference.velocity - rate, wanted)
    assert found == pytest.approx(rigid + 0.7 * (reference.velocity + 2 * speed * error))


def test_a_level_is_accelerated_at_its_own_bandwidth():
    robot, random = prioc_ros.load_robot("coman"), np.random.default_rng(0)
    position, error, rest = random.uniform(-1, 1, robot.size), random.normal(0, 1e-5, robot.size), np.zeros(robot.size)
    gains = Gains(task_bandwidths=(40,), pseudoinverse_damping=1e-4, least_stiffness=0)
    levels = [[FramePosition(robot.frame("l_wrist"))]]
    effort = settled_effort(robot, (position, rest), State(position + error, rest, rest), levels, gains)
    model, data = robot.model, robot.model.createData()
    acceleration = pin.aba(model, data, position, rest, effort).copy()
    jacobian = pin.computeFrameJacobian(model, data, position, model.getFrameId("l_wrist"), pin.LOCAL_WORLD_ALIGNED)[:3]
    assert jacobian @ acceleration == pytest.approx(3 * under_doubt(40) ** 2 * jacobian @ error, rel=1e-3)
