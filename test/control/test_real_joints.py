"""Dry friction, light links, a cap on the effort's rate, and clocks that stall. MuJoCo is the robot."""

import numpy as np
import pytest
from support.robots import planar_arm
from support.tracking import (
    BENT,
    START,
    advance,
    coman,
    coman_plan,
    coman_problem,
    millimetres_off,
    reach,
    reaching_coman,
)

import prioc_ros
from prioc_ros.control import Controller, ControlSettings, Gains
from prioc_ros.sim import run_loop
from prioc_ros.sim.encoders import NoisyEncoders
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.tracking import Push, track_plan


@pytest.mark.parametrize(("mass_scale", "friction_scale"), [(1.1, 1.3), (0.9, 0.7)])
def test_an_arm_with_every_flaw_is_within_2_mm_in_motion_and_a_third_at_rest(mass_scale, friction_scale):
    problem = prioc_ros.load_problem("examples/pick.yaml")
    plan, flaws = prioc_ros.plan(problem), {"friction": 0.02, "noise": 2e-5, "delay": 0.002}
    end = plan.trajectory.duration
    run = track_plan(problem, plan, end + 2, mass_scale=mass_scale, friction_scale=friction_scale, **flaws)
    assert 0.05 < millimetres_off(problem.robot, plan.trajectory, run, frames=["flange"]).max() < 2
    assert millimetres_off(problem.robot, plan.trajectory, run, end + 1, ["flange"]).max() < 0.3


def test_the_urdfs_friction_is_compensated_unless_a_setting_replaces_it():
    robot = prioc_ros.robot_from_urdf(planar_arm(damping=0.1).replace("<dynamics", '<dynamics friction="3"'))

    def error(**friction):
        controller, motion = (
            Controller(robot, settings=ControlSettings(friction=friction)),
            reach(robot, [0, 0], [1, -1]),
        )
        controller.follow(motion, 0.0)
        run = advance(MujocoSimulator(robot, [0, 0]), controller, 1.0)
        return np.abs(run.positions - motion.sample(run.times).position).max()

    assert error() < error(joint1=0, joint2=0) / 5
    with pytest.raises(prioc_ros.InputError, match=r"friction.*joint3"):
        error(joint3=1)


def test_5_newtons_move_the_second_hand_less_than_10_mm_because_of_the_least_stiffness():
    def give(gains):
        pushes = [Push("r_wrist", (5, 0, 0), 1.1, 0.5)]
        run = track_plan(coman_problem(), coman_plan(), 1.6, pushes=pushes, gains=gains)
        return millimetres_off(coman(), coman_plan().trajectory, run, since=1.1)

    left, right, _ = give(Gains())
    assert left < right < 10 < give(Gains(least_stiffness=0))[1]


@pytest.mark.parametrize("compensates", [False, True])
def test_no_command_passes_the_effort_rate_through_a_push_an_abort_and_lost_states(compensates):
    def largest_change(rate):
        settings = ControlSettings(effort_rate=rate, robot_compensates_gravity=compensates)
        controller, simulator = reaching_coman(settings=settings)
        simulator.push("l_wrist", (0, 0, -60), 0.2, 0.1)
        efforts = [*advance(simulator, controller, 0.4).efforts]
        efforts += [controller.step(0.401, BENT, 0 * BENT), controller.safe_effort(1.0)]
        assert controller.fault
        return np.abs(np.diff(efforts, axis=0)).max()

    assert largest_change(200) <= 0.2 + 1e-9 < largest_change(0)


@pytest.mark.parametrize("stall", [0.004, 0.12])
def test_stamps_that_stall_while_the_robot_moves_on_do_not_end_the_motion(stall):
    controller, simulator = reaching_coman()

    def control(time, position, velocity):
        return controller.step(0.4 if 0.4 < time < 0.4 + stall else time, position, velocity)

    run = run_loop(simulator, control, 1.2)
    assert not controller.fault
    assert millimetres_off(coman(), reach(coman(), START, BENT), run).max() < 3


def test_noisy_encoders_report_the_differences_of_their_positions():
    seen = []
    sensed = NoisyEncoders(lambda _, *state: seen.append(state), 1e-4, 0.002)
    for step in range(500):
        sensed(0.002 * step, np.ones(4), np.zeros(4))
    positions, speeds = np.swapaxes(seen, 0, 1)
    assert positions.std() == pytest.approx(1e-4, rel=0.1)
    assert speeds[1:] == pytest.approx(np.diff(positions, axis=0) / 0.002)
