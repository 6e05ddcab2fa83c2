"""Awkward models and starts, all the way to a plan."""

import math

import numpy as np
import pytest
from support.robots import joint, link, planar_arm

from prioc_ros import Limits, NoSafeMotionError, Payload, PositionTask, Problem, plan, robot_from_urdf
from prioc_ros.sim.tracking import track_plan

G = 9.81


def reach(description, target, duration=2.0, start=(), limits=None, relative_to=None, **options):
    task = PositionTask("hand", "tip", target, relative_to=relative_to)
    robot = robot_from_urdf(description, **options)
    return Problem(robot, [task], duration, dict(start), limits=limits or Limits())


def at_angle(angle):
    """Where the tip of an arm of one joint is."""
    return (0.5 * math.cos(angle), 0, -0.5 * math.sin(angle))


@pytest.mark.exact_start
def test_a_continuous_joint_starts_at_its_measured_turns_and_takes_the_short_way():
    start = 6 * math.pi + 3.0
    positions = plan(
        reach(planar_arm(1, kind="continuous"), at_angle(-3.0), start={"joint1": start})
    ).trajectory.positions
    assert positions[0, 0] == start
    assert positions[-1, 0] == pytest.approx(8 * math.pi - 3.0, abs=1e-3)


def test_a_prismatic_joint_moves_in_metres():
    result = plan(reach(planar_arm(1, kind="prismatic", axis=(0, 0, 1)), (0.5, 0, 0.3)))
    assert result.trajectory.positions[-1, 0] == pytest.approx(0.3, abs=1e-4)


def test_unstated_limits_do_not_apply_until_they_are_set():
    description = planar_arm(1, limit='lower="-3" upper="3" velocity="0" effort="0"')
    assert plan(reach(description, at_angle(2), 0.2)).tasks[0].reached
    slow = plan(reach(description, at_angle(2), 0.2, limits=Limits(joints={"joint1": {"velocity": 1}})))
    assert not slow.tasks[0].reached
    assert 0.5 < np.abs(slow.trajectory.velocities).max() <= 1


def test_a_target_is_taken_in_the_named_frame_half_a_turn_from_the_root():
    turned = [joint("turn", "base", "controller_base", "fixed", rpy=(0, 0, math.pi)), link("controller_base", None)]
    x, _, z = at_angle(0.5)
    result = plan(reach(planar_arm(1, extra=turned), (-x, 0, z), relative_to="controller_base"))
    assert result.trajectory.positions[-1, 0] == pytest.approx(0.5, abs=1e-3)


def test_a_payload_and_sideways_gravity_reach_the_planner_and_the_controller_alike():
    problem = reach(planar_arm(1), at_angle(1), 0.6, gravity=(G, 0, 0), payloads=[Payload("tip", 2.0)])
    result = plan(problem)
    holding = G * (0.25 + 2 * 0.5) * math.sin(1)
    run = track_plan(problem, result, 0.8)
    assert result.trajectory.efforts[-1, 0] == pytest.approx(holding, rel=1e-3)
    assert run.efforts[-1, 0] == pytest.approx(holding, rel=1e-2)
    assert run.positions[-1, 0] == pytest.approx(1, abs=1e-3)


def test_a_start_just_outside_a_limit_is_planned_inward():
    trajectory = plan(reach(planar_arm(1), at_angle(2.5), start={"joint1": 3.015})).trajectory
    positions = trajectory.sample(np.linspace(0, 2, 2001)).position[:, 0]
    assert positions[0] == 3.015
    assert positions.max() <= 3.015 + 1e-9
    assert positions[-1] == pytest.approx(2.5, abs=1e-3)


def test_a_joint_too_weak_to_hold_the_start_is_named():
    with pytest.raises(NoSafeMotionError, match="joint1"):
        plan(reach(planar_arm(), (0.8, 0, 0), limits=Limits(joints={"joint1": {"effort": 1}})))


def test_acceleration_and_jerk_limits_hold_between_points():
    limits = Limits(joints={"joint1": {"acceleration": 2, "jerk": 8}})
    result = plan(reach(planar_arm(1), at_angle(2.5), 1.5, limits=limits))
    times = np.linspace(0, 1.5, 3001)
    accelerations = result.trajectory.sample(times).acceleration[:, 0]
    assert 1.5 < np.abs(accelerations).max() <= 2 + 1e-8
    assert np.abs(np.diff(accelerations) / np.diff(times)).max() <= 8 + 1e-5
