"""The ros2_control plugin's logic, with the test as the controller manager. test/core counts its allocations."""

import numpy as np
import pytest
from support.goals import GOALS
from support.robots import random_tree
from support.tracking import BENT, START, coman, coman_levels, hosted, millimetres_off, reach

import prioc_ros
from prioc_ros.control import Controller, Gains, Mode
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level, task_from_mapping


def test_every_kind_of_task_gives_the_efforts_of_a_local_controller():
    robot = prioc_ros.robot_from_urdf(random_tree(3))
    *_, other, frame = robot.frame_names
    goals = [{"frame": frame} | goal | seen for goal in GOALS.values() for seen in ({}, {"relative_to": other})]
    tasks = [task_from_mapping({"name": "task"} | goal) for goal in [*goals, {"joints": {robot.joint_names[1]: 0}}]]
    rest, found = np.zeros(robot.size), set()
    for task in tasks:
        (host, remote), local = hosted(robot), Controller(robot)
        for each in (remote, local):
            each.gains = Gains(task_bandwidths=(50,))
            each.set_levels(measures_by_level([task], robot), 0.0)
        host.update(0.0, rest, rest), local.step(0.0, rest, rest)
        for each in (remote, local):
            each.follow(reach(robot, rest, rest + 0.1), 0.0)
        for step, (position, velocity) in enumerate(np.random.default_rng(0).normal(0, 0.01, (5, 2, robot.size)), 1):
            effort = host.update(step / 1000, position, velocity)
            assert effort == pytest.approx(local.step(step / 1000, position, velocity), rel=1e-9)
        found.add(effort.round(6).tobytes())
    assert len(found) > 10


def test_a_measure_in_python_is_refused():
    class Own(prioc_ros.Measure):
        size = 1

        def value(self, kinematics):
            return kinematics.positions[:, :1]

    with pytest.raises(prioc_ros.InputError, match="Own is written in Python"):
        hosted(coman())[1].set_levels([[Own()]], 0.0)


def test_a_simulated_clock_that_lags_and_stalls_costs_nothing():
    host, remote = hosted(coman(), is_simulated=True)
    host.update(0.0, START, 0 * START)
    remote.follow(motion := reach(coman(), START, BENT), 0.001, coman_levels())

    def control(time, position, velocity):
        return host.update(0.3 if 0.3 < time < 0.6 else time // 0.007 * 0.007, position, velocity)

    assert millimetres_off(coman(), motion, run_loop(MujocoSimulator(coman(), START), control, 1.1)).max() < 0.05
    assert (remote.status.mode, remote.fault, remote.status.levels) == (Mode.HOLDING, "", 3)


def test_a_robot_that_takes_positions_is_sent_the_next_one_and_is_held_where_it_is_blocked():
    host, remote = hosted(coman(), commands_positions=True)
    position = host.update(0.0, START, 0 * START)
    remote.follow(motion := reach(coman(), START, BENT), 0.0, coman_levels())
    for time in np.arange(1, 400) / 1000:
        position = host.update(time, position, 0 * START)
        assert position == pytest.approx(motion.sample(time + 0.001).position, abs=1e-9)
    last = [host.update(time, position, 0 * START) for time in np.arange(400, 900) / 1000][-1]
    assert last == pytest.approx(position, abs=1e-12)
    assert "blocked or pushed" in remote.fault


def test_while_inactive_it_refuses_and_afterwards_it_holds_the_posture_that_it_finds():
    host, remote = hosted(coman())
    motion = reach(coman(), START, BENT)
    assert host.update(0.0, START * np.nan, 0 * START) is None
    with pytest.raises(prioc_ros.InputError, match="not active"):
        remote.follow(motion, 0.0)
    host.update(0.0, START, 0 * START), remote.follow(motion, 0.0), host.suspend()
    assert (remote.measurement(), remote.fault) == (None, "The controller is not active")
    assert host.update(0.05, BENT, 0 * BENT) == pytest.approx(Controller(coman()).step(0.0, BENT, 0 * BENT))
    assert remote.reference(1.0).position == pytest.approx(BENT)


@pytest.mark.parametrize("order", [[], [99], [np.nan], [3, 0, 2, 0, 1], [4, 0, 1, 0, 11, 0, 0, 0, 1], [4, 0, 1e9]])
def test_a_garbled_order_is_refused(order):
    with pytest.raises(ValueError, match="cannot read"):
        hosted(coman())[0].obey(np.array(order, dtype=float))
