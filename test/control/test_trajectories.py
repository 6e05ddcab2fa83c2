"""Taking, joining, refusing and stopping trajectories."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import robots
from support.tracking import BENT, START, advance, coman, coman_levels, reach, reaching_coman

import prioc_ros
from prioc_ros import InputError, Payload, Trajectory, robot_from_urdf
from prioc_ros.control import Controller, Mode
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator


def holding(mass_scale=1.0, settle=0.01):
    controller, simulator = Controller(coman()), MujocoSimulator(coman(), START, mass_scale=mass_scale)
    advance(simulator, controller, settle)
    return controller, simulator


def largest_jump(*runs):
    return np.abs(np.diff(np.concatenate([run.efforts for run in runs]), axis=0)).max()


def test_before_any_plan_the_first_posture_is_held():
    assert Controller(coman()).status.mode is Mode.WAITING
    controller, simulator = holding(mass_scale=1.2, settle=1.3)
    assert simulator.position == pytest.approx(START, abs=1e-4)
    assert controller.status.mode is Mode.HOLDING


def test_a_future_trajectory_waits_runs_and_ends_in_holding():
    controller, simulator = holding()
    controller.follow(reach(coman(), START, BENT), 0.2)
    assert controller.status.mode is Mode.FOLLOWING
    assert advance(simulator, controller, 0.19).positions[-1] == pytest.approx(START, abs=1e-9)
    assert advance(simulator, controller, 1.01).positions[-1] == pytest.approx(BENT, abs=1e-4)
    assert (controller.status.mode, controller.status.fault) == (Mode.HOLDING, "")


@pytest.mark.parametrize("offset", [0.0, 0.02])
def test_a_new_trajectory_is_joined_with_no_jump_even_if_it_is_a_little_off(offset):
    controller, simulator = reaching_coman({"mass_scale": 1.1})
    first = advance(simulator, controller, 0.3)
    position, velocity, acceleration = ([part + offset, 0 * part] for part in controller.reference(0.4))
    position[1] = START
    turn_back = Trajectory(coman().joint_names, [0, 1.2], position, velocity, acceleration, np.zeros((2, 11)))
    controller.follow(turn_back, 0.4, coman_levels())
    second = advance(simulator, controller, 1.6)
    assert largest_jump(first, second) < 0.15
    assert second.positions[-1] == pytest.approx(START, abs=1e-3)


def test_a_trajectory_in_another_joint_order_is_reordered():
    controller, simulator = holding()
    rest = np.zeros((2, 11))
    controller.follow(
        Trajectory(coman().joint_names[::-1], [0, 0.8], [START[::-1], BENT[::-1]], rest, rest, rest), 0.01
    )
    assert advance(simulator, controller, 0.8).positions[-1] == pytest.approx(BENT, abs=1e-3)


@pytest.mark.parametrize(
    ("start", "start_time", "message"),
    [
        (START + 0.2 * np.eye(11)[6], 0.5, "starts far from the robot: LElbj is 0.2 rad from it"),
        (START, -0.5, "It came 0.51 s after its start time"),
        (START, math.nan, "start_time: expected a finite number"),
    ],
)
def test_a_start_far_from_the_robot_is_refused_and_it_keeps_holding(start, start_time, message):
    controller, simulator = holding()
    with pytest.raises(InputError, match=message):
        controller.follow(reach(coman(), start, BENT), start_time)
    assert controller.status.mode is Mode.HOLDING
    assert advance(simulator, controller, 0.6).positions[-1] == pytest.approx(START, abs=1e-9)


def test_a_trajectory_from_before_the_first_state_is_checked_against_it():
    controller, _ = reaching_coman()
    simulator = MujocoSimulator(coman(), BENT)
    assert advance(simulator, controller, 0.1).positions[-1] == pytest.approx(BENT, abs=1e-9)
    assert "starts far from the robot" in controller.status.fault


def test_levels_count_only_for_the_trajectory_with_their_stamp_whichever_comes_first():
    controller, simulator = holding()
    stay = reach(coman(), START, START, 0.3)
    controller.follow(stay, 0.01)
    controller.set_levels(coman_levels()[:1], 0.2)
    advance(simulator, controller, 0.02)
    assert controller.status.levels == 0
    controller.follow(stay, 0.2)
    advance(simulator, controller, 0.2)
    assert controller.status.levels == 1
    controller.follow(stay, 0.23)
    advance(simulator, controller, 0.02)
    assert controller.status.levels == 0
    controller.set_levels(coman_levels(), 0.23)
    assert controller.status.levels == 3


def test_a_stop_is_smooth_and_stays_on_the_path():
    controller, simulator = reaching_coman()
    first = advance(simulator, controller, 0.4)
    controller.stop()
    assert controller.status.mode is Mode.STOPPING
    second = advance(simulator, controller, 0.1)
    controller.stop()
    third = advance(simulator, controller, 0.3)
    assert largest_jump(first, second, third) < 0.2
    assert np.abs(simulator.velocity).max() < 1e-3
    # A stop of 0.3 s covers 0.15 s of the path.
    assert simulator.position == pytest.approx(reach(coman(), START, BENT).sample(0.55).position, abs=1e-3)
    assert (controller.status.mode, controller.status.fault) == (Mode.HOLDING, "")


def test_a_stop_takes_longer_under_an_acceleration_limit():
    arm = robot_from_urdf(robots.planar_arm(1))
    controller = Controller(arm, limits=replace(arm.limits, acceleration=[2.0]))
    controller.follow(Trajectory(arm.joint_names, [0, 2], [[0], [2]], [[1], [1]], [[0], [0]], [[0], [0]]), 0.0)
    controller.step(0.0, [0.0], [1.0])
    controller.stop()
    assert max(abs(controller.reference(time).acceleration[0]) for time in np.linspace(0, 2, 201)) == pytest.approx(1.0)


def test_a_stop_drops_a_trajectory_that_has_not_started():
    controller, simulator = holding()
    controller.follow(reach(coman(), START, BENT), 0.05)
    controller.stop()
    assert advance(simulator, controller, 0.3).positions[-1] == pytest.approx(START, abs=1e-9)


@pytest.mark.parametrize("with_speeds", [True, False])
def test_a_continuous_joint_that_is_measured_wrapped_makes_its_full_turns(with_speeds):
    arm = robot_from_urdf(robots.planar_arm(1, kind="continuous"))
    controller, simulator = Controller(arm), MujocoSimulator(arm, [9.0])

    def control(time, position, velocity):
        return controller.step(time, [math.remainder(position[0], math.tau)], velocity if with_speeds else None)

    run_loop(simulator, control, 0.01)
    controller.follow(reach(arm, [9.0], [17.0], 1.5), 0.01)
    assert run_loop(simulator, control, 1.7).positions[-1] == pytest.approx([17.0], abs=1e-3)


def test_a_payload_that_the_integral_has_learnt_is_not_counted_twice():
    loaded = prioc_ros.load_robot("coman", payloads=[Payload(frame="l_wrist", mass=0.2)])
    controller, simulator = Controller(coman()), MujocoSimulator(loaded, START)
    before = advance(simulator, controller, 1.5)
    controller.set_robot(loaded)
    assert np.abs(advance(simulator, controller, 0.1).efforts - before.efforts[-1]).max() < 0.01
    with pytest.raises(InputError, match="same moving joints"):
        controller.set_robot(robot_from_urdf(robots.planar_arm()))
