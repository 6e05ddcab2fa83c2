"""The compiled step gives the efforts of the NumPy one."""

from dataclasses import replace

import numpy as np
import pytest
from support.robots import random_tree

import prioc_ros
from prioc_ros.control import Controller, ControlSettings, Gains, complete_trajectory
from prioc_ros.control.correlation import Correlation
from prioc_ros.control.robust_law import RobustLaw
from prioc_ros.native import kernels
from prioc_ros.tasks import measures_by_level

pytestmark = pytest.mark.skipif(kernels() is None, reason="the extension is not built")


class Sines(prioc_ros.Measure):
    size = 2

    def value(self, kinematics):
        return np.sin(kinematics.positions[:, :2])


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


def replay(seed, changes, gains=None, forgetting=False, **limits):
    """The efforts for noisy states at uneven times. ``changes`` has the levels to change to, by step."""
    robot = prioc_ros.robot_from_urdf(random_tree(seed))
    random, rest = np.random.default_rng(seed), np.zeros(robot.size)
    limits = replace(robot.limits, **{name: np.full(robot.size, value) for name, value in limits.items()})
    controller = Controller(robot, gains, limits, ControlSettings(extra_delay=0.003))
    trajectory = complete_trajectory(robot, robot.joint_names, [0.0, 0.4], [rest, rest + 0.04], None, None)
    controller.follow(trajectory, 0.0, levels_of(robot))
    efforts = []
    for step, time in enumerate(np.cumsum(random.choice([0.001, 0.001, 0.004], 120))):
        if step in changes:
            controller.set_levels(changes[step](robot), 0.0)
            if forgetting:
                controller._robust_law.forget_map()
        position, velocity, _ = trajectory.sample(time)
        noise = random.normal(0.0, 0.002, (2, robot.size))
        efforts.append(controller.step(time, position + noise[0] - 0.004, velocity + 10 * noise[1]))
    assert not controller.fault
    return np.array(efforts)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"effort": 6.0},
        {"gains": Gains(task_bandwidths=(30,), rotor_inertia=0.02, integral_share=1e-4), "lower": -0.002},
        {"gains": Gains(integral_share=0.0)},
    ],
    ids=["plain", "saturated", "integral bounded at a stop", "no integral"],
)
def test_both_steps_give_the_same_efforts(seed, options, monkeypatch):
    changes = {41: lambda robot: levels_of(robot)[::-2], 90: lambda _: ()}
    compiled = replay(seed, changes, **options)
    monkeypatch.setattr("prioc_ros.control.controller.fastest_law", RobustLaw)
    expected = replay(seed, changes, **options)
    assert not np.array_equal(compiled, expected) or (np.abs(expected) == 6.0).all()
    assert compiled == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert "effort" not in options or (np.abs(expected) == 6.0).any()


def test_a_measure_of_ones_own_takes_its_turn_with_the_same_integral(monkeypatch):
    changes = {40: lambda _: ((Sines(),),), 80: levels_of}
    mixed = replay(0, changes)
    monkeypatch.setattr("prioc_ros.control.controller.fastest_law", RobustLaw)
    assert mixed == pytest.approx(replay(0, changes), rel=1e-6, abs=1e-6)


def test_both_correlations_agree_past_the_end_of_their_history():
    random, delays = np.random.default_rng(0), np.arange(0.0, 0.02, 0.001)
    twins = [kind(delays, 3, 0.9) for kind in (Correlation, kernels().Correlation)]
    for step, time in enumerate(np.cumsum(random.uniform(0.0005, 0.002, 2200))):
        command, observed = random.normal(size=(2, 3))
        for twin in twins:
            twin.record(time, command)
            if not step:
                twin.open()
        if step % 50 == 9:
            expected, compiled = (twin.close(0.05, observed, observed > -1) for twin in twins)
            assert np.array(compiled) == pytest.approx(np.array(expected), rel=1e-8, abs=1e-9)
