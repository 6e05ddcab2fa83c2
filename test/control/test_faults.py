"""Bad states, bad clocks and a robot that does not move."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import robots
from support.tracking import BENT, START, advance, coman, coman_levels, millimetres_off, reach, reaching_coman

from prioc_ros import robot_from_urdf
from prioc_ros.control import Controller, Gains, Mode, PaperGains
from prioc_ros.robot import Dynamics
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

REST = np.zeros(11)
numbers = st.floats() | st.floats(-0.1, 0.1)
readings = st.sampled_from([START, REST, None, "text", [1.0], [[]]]) | st.lists(numbers, min_size=11, max_size=11)
calls = st.tuples(
    st.sampled_from(["step"] * 5 + ["safe", "stop", "hold"]), numbers, readings, readings, st.none() | numbers
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gains", [Gains(), PaperGains(pseudoinverse_damping=0)])
@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(st.lists(calls, max_size=10))
def test_the_effort_is_finite_and_within_limits_whatever_is_sent(gains, sequence):
    controller = Controller(coman(), gains)
    controller.follow(reach(coman(), START, BENT, 0.05), 0.0, coman_levels())
    for call, time, position, velocity, now in sequence:
        if call in ("stop", "hold"):
            getattr(controller, call)()
        effort = controller.safe_effort(now) if call == "safe" else controller.step(time, position, velocity, now)
        assert effort.shape == (11,)
        assert (np.abs(effort) <= 50).all()
        assert math.isfinite(controller.status.delay + controller.status.rate + controller.status.tracking_error)


@pytest.mark.parametrize("velocity", [None, [], np.full(11, np.nan)])
def test_missing_speeds_are_differenced(velocity):
    controller, simulator = reaching_coman()
    run = run_loop(simulator, lambda time, position, _: controller.step(time, position, velocity), 0.6)
    assert millimetres_off(coman(), reach(coman(), START, BENT), run).max() < 0.1


def test_stamps_less_than_a_nanosecond_apart_are_the_same_instant():
    controller = Controller(coman())
    for time in (0.0, 1e-311):
        controller.step(time, START, None)
    assert controller.status.rate == 0


def test_a_bad_or_late_state_repeats_the_last_command_and_the_motion_goes_on():
    controller, simulator = reaching_coman()
    last = advance(simulator, controller, 0.3).efforts[-1]
    assert controller.step(0.301, np.full(11, np.nan), REST) == pytest.approx(last)
    assert "no usable" in controller.status.warning
    assert controller.step(0.29, START, REST) == pytest.approx(last)
    assert "out of order" in controller.status.warning
    advance(simulator, controller, 0.01)
    assert (controller.status.mode, controller.status.warning) == (Mode.FOLLOWING, "")


def test_paused_time_winds_nothing_up_and_the_motion_resumes():
    controller, simulator = reaching_coman({"mass_scale": 1.1})
    last = advance(simulator, controller, 0.3).efforts[-1]
    repeats = [controller.step(simulator.time, simulator.position, simulator.velocity) for _ in range(300)]
    assert repeats[-1] == pytest.approx(last, abs=0.01)
    controller.safe_effort(simulator.time)
    assert "states have stopped" in controller.status.warning
    assert advance(simulator, controller, 0.9).positions[-1] == pytest.approx(BENT, abs=5e-3)
    assert controller.status.fault == ""


@pytest.mark.parametrize(("time", "fault"), [(0.0, "Time jumped back by 0.5 s"), (0.8, "No state came for 0.3 s")])
def test_after_a_jump_in_time_the_robot_is_held_where_it_is(time, fault):
    controller, simulator = reaching_coman({"mass_scale": 1.1})
    advance(simulator, controller, 0.5)
    assert controller.step(time, START, REST) == pytest.approx(Dynamics(coman()).gravity_effort(START))
    assert (controller.status.mode, controller.status.fault) == (Mode.HOLDING, fault)


def test_when_states_stop_at_rest_the_weight_is_borne_with_what_the_integral_learnt():
    controller, simulator = Controller(coman()), MujocoSimulator(coman(), START, mass_scale=1.1)
    assert not controller.safe_effort(0.0).any()
    advance(simulator, controller, 1.2)
    assert controller.safe_effort(5.0) == pytest.approx(1.1 * Dynamics(coman()).gravity_effort(START), abs=1e-3)


def test_when_states_stop_in_motion_the_robot_is_braked_blind():
    arm = robot_from_urdf(robots.planar_arm(1, axis=(0, 0, 1)))
    controller, simulator = Controller(arm), MujocoSimulator(arm, [0.0])
    controller.follow(reach(arm, [0.0], [2.5], 2.0), 0.0)
    last = advance(simulator, controller, 0.9).efforts[-1]
    run = run_loop(simulator, lambda time, *_: controller.safe_effort(time) if time > 1.001 else last, 0.6)
    assert abs(run.velocities[-1, 0]) < 0.05 * run.velocities[0, 0]
    assert controller.status.fault == "The states stopped"


def test_a_blocked_robot_is_held_where_it_is_and_never_catches_up():
    controller, simulator = reaching_coman()
    advance(simulator, controller, 0.3)
    stuck = simulator.position
    efforts = [controller.step(time, stuck, REST) for time in 0.3 + np.arange(1, 400) * 0.001]
    assert "blocked or pushed: RShSag is 0.25" in controller.status.fault
    assert efforts[-1] == pytest.approx(Dynamics(coman()).gravity_effort(stuck))
    released = run_loop(MujocoSimulator(coman(), stuck), lambda time, *state: controller.step(time + 0.7, *state), 0.5)
    assert np.abs(released.positions - stuck).max() < 1e-9
    controller.follow(reach(coman(), stuck, BENT), 1.3)
    assert controller.status.fault == ""


def test_a_prismatic_joint_is_given_up_in_metres():
    slide = robot_from_urdf(robots.planar_arm(1, kind="prismatic"))
    controller = Controller(slide)
    controller.follow(reach(slide, [0.0], [0.2], 0.1), 0.0)
    for time in np.arange(100) * 0.001:
        controller.step(time, [0.0], [0.0])
    assert "the limit is 0.0625 m" in controller.status.fault


def test_a_held_posture_comes_back_from_a_hard_push_but_not_from_being_moved_for_long():
    controller, simulator = Controller(coman()), MujocoSimulator(coman(), START)
    simulator.push("r_wrist", (40, 0, 0), 0.0, 0.5)
    run = advance(simulator, controller, 1.8)
    assert np.abs(run.positions - START).max() > 0.3
    assert run.positions[-1] == pytest.approx(START, abs=2e-3)
    for time in 1.8 + np.arange(1, 230) * 0.01:
        effort = controller.step(time, BENT, REST)
    assert "blocked or pushed" in controller.status.fault
    assert effort == pytest.approx(Dynamics(coman()).gravity_effort(BENT))
