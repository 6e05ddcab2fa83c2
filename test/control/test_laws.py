from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support import robots
from support.tracking import (
    BENT,
    START,
    advance,
    coman,
    coman_levels,
    frame_positions,
    millimetres_off,
    reach,
    reaching_coman,
    with_efforts,
)

from prioc_ros import InputError, robot_from_urdf
from prioc_ros.control import Controller, ControlSettings, Gains, PaperGains, PaperLaw, TaskReference
from prioc_ros.control.paper_law import damped_pseudoinverse
from prioc_ros.robot import Dynamics
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import FramePosition, Measure, measures_by_level, task_from_mapping


def test_the_undamped_pseudoinverse_is_moore_penroses_without_full_rank_too():
    matrix = np.random.default_rng(0).normal(size=(3, 2)) @ np.random.default_rng(1).normal(size=(2, 5))
    assert damped_pseudoinverse(matrix, 0.0) == pytest.approx(np.linalg.pinv(matrix))
    assert damped_pseudoinverse(matrix, 0.1) == pytest.approx(
        np.linalg.solve(matrix.T @ matrix + 0.01 * np.eye(5), matrix.T)
    )


def test_the_papers_law_gives_both_hands_the_acceleration_of_its_pd():
    robot, random = coman(), np.random.default_rng(0)
    velocity, references = random.normal(size=11), [TaskReference(*random.normal(size=(3, 3))) for _ in range(2)]
    gains = PaperGains(pseudoinverse_damping=0)
    effort = PaperLaw(robot).effort(BENT, velocity, coman_levels()[:2], references, gains)
    model, data = robot.model, robot.model.createData()
    pin.forwardKinematics(model, data, BENT, velocity, pin.aba(model, data, BENT, velocity, effort).copy())
    for frame, wanted in zip(("l_wrist", "r_wrist"), references, strict=True):
        arguments = model, data, model.getFrameId(frame), pin.LOCAL_WORLD_ALIGNED
        error = wanted.position - frame_positions(robot, [BENT], [frame])[0, 0]
        rate = wanted.velocity - pin.getFrameVelocity(*arguments).linear
        acceleration = pin.getFrameClassicalAcceleration(*arguments).linear
        assert acceleration == pytest.approx(wanted.acceleration + 5 * rate + 10 * error, abs=1e-6)


def test_the_papers_law_can_be_selected_and_lacks_the_integral():
    arm = robot_from_urdf(robots.planar_arm())
    motion, misses = reach(arm, [0.3, 1.0], [-0.3, 1.4]), []
    for mass_scale in (1.0, 1.02):
        controller = Controller(arm, PaperGains(pseudoinverse_damping=0))
        controller.follow(motion, 0.0, [[FramePosition(arm.frame("tip"))]])
        run = advance(MujocoSimulator(arm, [0.3, 1.0], mass_scale=mass_scale), controller, 1.5)
        misses.append(millimetres_off(arm, motion, run, since=1.4, frames=["tip"])[0])
    assert misses[0] < 0.5 < 10 < misses[1]


def test_sharing_out_a_saturated_effort_protects_the_first_task():
    limits, rest = with_efforts(coman(), WaistYaw=0.5), reach(coman(), START, START)

    def give(controller):
        controller.follow(rest, 0.0, coman_levels())
        simulator = MujocoSimulator(coman(), START)
        simulator.push("r_wrist", (3, 0, 0), 0.0, 0.5)
        run = run_loop(simulator, lambda *state: np.clip(controller.step(*state), -limits.effort, limits.effort), 0.5)
        assert np.abs(run.efforts[:, 2]).max() == pytest.approx(0.5)
        return millimetres_off(coman(), rest, run)[0]

    # The other one does not know the limit, so its efforts are only clipped.
    sharing = Controller(coman(), limits=limits)
    assert give(sharing) < give(Controller(coman())) / 4
    assert sharing.status.saturated == ("WaistYaw",)


def test_joints_that_line_up_are_not_flung_by_the_integral():
    stretched = np.array([-0.51, 0.67, 0.35, -0.03, 1.9, 1.17, -0.15, -0.49, -1.16, -0.32, -0.15])
    motion, controller = reach(coman(), START, stretched), Controller(coman())
    controller.follow(motion, 0.0, coman_levels())
    run = advance(MujocoSimulator(coman(), START, mass_scale=1.1), controller, 1.2)
    assert np.abs(run.positions - motion.sample(run.times).position).max() < 0.03


def test_the_integral_stays_within_its_share_of_the_limit():
    arm = robot_from_urdf(robots.planar_arm(1, axis=(0, 0, 1), damping=0.5))
    efforts = []
    for share in (0.0, 0.01):
        controller = Controller(arm, Gains(integral_share=share))
        controller.step(0.0, [0.0], [0.0])
        efforts.append([controller.step(time, [-0.1], [0.0])[0] for time in np.arange(1, 500) * 0.001][-1])
    assert efforts[1] - efforts[0] == pytest.approx(0.01 * 100)


def test_rotor_inertia_adds_to_the_inertia_that_is_accelerated():
    arm = robot_from_urdf(robots.planar_arm(1, axis=(0, 0, 1)))
    efforts = []
    for gains in (Gains(least_stiffness=0), Gains(least_stiffness=0, rotor_inertia=1 / 12)):
        controller = Controller(arm, gains)
        controller.step(0.0, [0.0], [0.0])
        efforts.append(controller.step(0.001, [-0.1], [0.0])[0])
    assert efforts[1] == pytest.approx(2 * efforts[0])


def test_every_kind_of_task_is_tracked_on_joints_of_every_kind():
    tree = robot_from_urdf(robots.random_tree(3, damping=0.2), gravity=(3.0, 0.0, -9.0))
    goals = [
        {"frame": "tip7", "position": [0, 0, 0], "rpy": [0, 0, 0]},
        {"frame": "tip8", "axis": [0, 0, 1], "direction": [1, 0, 0], "relative_to": "tip3"},
        {"frame": "center_of_mass", "position": [0, 0, 0], "free": ["z"], "same_level": True},
        {"joints": {"joint2": 0.0, "joint3": 0.0}},
        {"frame": "link0", "position": [0, 0, 0]},
    ]
    tasks = [task_from_mapping({"name": f"task{index}", **goal}) for index, goal in enumerate(goals)]
    start, end = np.random.default_rng(0).uniform(-0.25, 0.25, (2, tree.size))
    motion, controller = reach(tree, start, end, 0.6), Controller(tree)
    controller.follow(motion, 0.0, measures_by_level(tasks, tree))
    run = advance(MujocoSimulator(tree, start, mass_scale=1.1), controller, 1.5)
    assert np.abs(run.positions - motion.sample(run.times).position).max() < 0.01
    assert run.positions[-1] == pytest.approx(end, abs=1e-4)


def test_a_measure_that_is_undefined_leaves_the_posture_to_track():
    class Undefined(Measure):
        size = 1

        def value(self, kinematics):
            return np.full((len(kinematics.positions), 1), np.nan)

    controller = Controller(coman())
    controller.follow(reach(coman(), START, BENT), 0.0, [[Undefined()]])
    assert advance(MujocoSimulator(coman(), START), controller, 1.0).positions[-1] == pytest.approx(BENT, abs=1e-3)


def test_gravity_is_left_to_a_robot_that_compensates_it():
    controller, simulator = reaching_coman(settings=ControlSettings(robot_compensates_gravity=True))
    gravity = Dynamics(coman()).gravity_effort
    run = run_loop(simulator, lambda time, at, speed: controller.step(time, at, speed) + gravity(at), 1.1)
    assert millimetres_off(coman(), reach(coman(), START, BENT), run).max() < 0.1
    assert np.abs(controller.safe_effort()).max() < 0.01


def test_gains_can_change_while_running_without_a_jump():
    controller, simulator = reaching_coman({"mass_scale": 1.1})
    before = advance(simulator, controller, 1.8).efforts[-1]
    controller.gains = replace(controller.gains, task_bandwidths=(10.0,), posture_bandwidth=6.0)
    assert np.abs(advance(simulator, controller, 0.1).efforts - before).max() < 0.01
    controller.gains = PaperGains()
    assert np.abs(advance(simulator, controller, 0.01).efforts[-1] - before).max() > 0.3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gains(task_bandwidths=()), "task_bandwidths: give at least one"),
        (lambda: Gains(task_bandwidths=(5, -1)), r"task_bandwidths\[1\]: must be above 0"),
        (lambda: PaperGains(position=np.nan), "position: expected a finite number"),
        (lambda: ControlSettings(period=0.2), "state_timeout: must be above the period"),
    ],
)
def test_bad_settings_are_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()
