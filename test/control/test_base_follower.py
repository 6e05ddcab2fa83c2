"""Following a plan through speed commands, on a base that lags and whose wheels are not as large as it thinks."""

import functools
import math

import numpy as np
import pytest
from support.refusal import refusal
from support.rover import MODEL, Cart, drive_to, rover_problem

import prioc_ros
from prioc_ros.ros.base_follower import BaseFollower, FollowSettings

NAMES, PERIOD = ("base_x", "base_y", "base_yaw"), 0.02


@functools.cache
def planned(x, y, yaw, base="differential"):
    problem = rover_problem(drive_to(x, y, yaw), robot=prioc_ros.load_robot(MODEL, base=base))
    return prioc_ros.plan(problem).trajectory


def tables(trajectory, yaw=0.0):
    times, positions, *rates = trajectory.columns
    return [times, positions[:, :3] + [0, 0, yaw], *(rate[:, :3] for rate in rates)]


class Loop:
    def __init__(self, kind="differential", **cart):
        self.follower, self.cart, self.time = BaseFollower(kind, FollowSettings()), Cart(**cart), 100.0
        self.poses, self.commands = [], []
        self.follower.observe(self.time, self.cart.odometry)

    def follow(self, trajectory):
        return self.follower.follow(NAMES, tables(trajectory), self.time, self.time)

    def run(self, duration, has_odometry=True):
        for _ in range(round(duration / PERIOD)):
            if (command := self.follower.command(self.time)) is not None:
                self.cart.command = command
                self.commands.append(command)
            self.poses.append(self.cart.pose)
            for _ in range(4):
                self.cart.step(PERIOD / 4)
            self.time += PERIOD
            if has_odometry:
                self.follower.observe(self.time, self.cart.odometry)

    def distance_from_path(self, trajectory):
        path = trajectory.sample(np.linspace(0, trajectory.duration, 3000)).position[:, :2]
        return np.linalg.norm(np.array(self.poses)[:, None, :2] - path, axis=2).min(axis=1).max()


@pytest.mark.parametrize(
    ("goal", "base"),
    [((3, 1, 3), "differential"), ((0, 1, 0), "differential"), ((-1, 0.2, 0), "differential"), ((1, 2, -3), "planar")],
)
def test_the_base_keeps_to_its_plan_and_then_leaves_the_topic_to_others(goal, base):
    loop, trajectory = Loop(base, scale=0.97), planned(*goal, base)
    drive = loop.follow(trajectory)
    loop.run(trajectory.duration + 1.2)
    assert (drive.is_over, drive.fault) == (True, "")
    assert loop.distance_from_path(trajectory) < 0.015
    assert loop.cart.pose == pytest.approx(goal, abs=0.01)
    assert loop.follower.pose == pytest.approx(loop.cart.pose)
    assert not loop.commands[-1].any()
    assert loop.follower.command(loop.time) is None


@pytest.mark.parametrize("x", [3, -1.5])
def test_an_error_to_the_side_is_steered_out(x):
    loop, trajectory = Loop(pose=(0, 0.05, 0)), planned(x, 0, 0)
    loop.follow(trajectory)
    loop.run(trajectory.duration + 1.2)
    assert abs(loop.cart.pose[1]) < 0.005
    assert not np.array(loop.commands)[:, 1].any()


def test_with_no_odometry_it_brakes_along_its_path():
    loop, trajectory = Loop(), planned(3, 1, 3)
    drive = loop.follow(trajectory)
    loop.run(1.5)
    before = loop.cart.pose
    loop.run(1.5, has_odometry=False)
    assert drive.is_over
    assert drive.fault.startswith("the last odometry is 0.26 s old")
    assert np.abs(loop.cart.speeds).max() < 1e-3
    assert np.linalg.norm((loop.cart.pose - before)[:2]) < 0.8
    assert loop.distance_from_path(trajectory) < 0.01
    assert np.abs(np.diff(loop.commands, axis=0)[:, 0]).max() < 2.5 * PERIOD
    assert "the last odometry is 1.50 s old" in refusal(loop.follow, trajectory)


def test_a_blocked_base_gives_up():
    loop = Loop(scale=0.0)
    drive = loop.follow(planned(3, 0, 0))
    loop.run(1.5)
    assert drive.is_over
    assert drive.fault.startswith("the base is 0.1")
    assert not loop.commands[-1].any()


def test_a_trajectory_takes_over_without_a_jump_whatever_turns_its_yaw_counts():
    loop, trajectory = Loop(), planned(3, 1, 3)
    first = loop.follow(trajectory)
    loop.run(1.0)
    rest = trajectory.part(75).counted_from(trajectory.times[75])
    second = loop.follower.follow(NAMES, tables(rest, math.tau), first.start + trajectory.times[75], loop.time)
    loop.run(trajectory.duration)
    assert (first.fault, second.fault, second.is_over) == ("a newer trajectory took over", "", True)
    assert np.abs(np.diff(loop.commands, axis=0)).max() < 0.06


def test_bad_odometry_is_left_out():
    follower = Loop().follower
    assert not follower.observe(100.1, np.array([0, math.nan, 0]))
    assert not follower.observe(99.9, np.ones(3))
    assert not follower.pose.any()


def test_an_unsafe_trajectory_is_refused_and_the_running_one_goes_on():
    loop, ahead = Loop(), planned(3, 0, 0)
    follow, now = functools.partial(refusal, loop.follower.follow, NAMES), loop.time
    times, positions, *_ = tables(ahead)
    assert "no odometry has come" in refusal(
        BaseFollower("planar", FollowSettings()).follow, NAMES, tables(ahead), 0, 0
    )
    assert "cannot move sideways" in follow(tables(planned(1, 2, -3, "planar")), now, now)
    assert "starts 1.000 rad from the base" in follow([[0, 1], [[0, 0, 1]] * 2], now, now)
    assert "base_x would reach a speed of" in follow([times / 2, positions], now, now)
    assert "the last point must be at rest" in follow(tables(ahead.part(0, 50)), now, now)
    assert "header.stamp: the trajectory ended" in follow(tables(ahead), now - 50, now)
    assert "every number must be finite" in follow([times, positions * math.nan], now, now)
    drive = loop.follow(ahead)
    loop.run(1.5)
    assert "does not start at the base's speed" in follow(
        [[0, 1], [loop.cart.pose] * 2, np.zeros((2, 3))], loop.time, loop.time
    )
    loop.run(4.0)
    assert (drive.is_over, drive.fault) == (True, "")
