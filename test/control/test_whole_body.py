"""The controller of a floating base, on MuJoCo's floor. test/core counts its allocations."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support.standing import ARMS
from support.standing_plans import center_of_mass, lean, place_of, posed_plan, reach, step
from support.tracking import coman, hosted

import prioc_ros
from prioc_ros.control import Controller, ControlSettings, Mode, PaperGains, TimedContact, stance_of
from prioc_ros.sim import run_loop
from prioc_ros.sim.ground import ground_of
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

NO_BASE = np.full(6, np.nan)


class Rig:
    """A plan that has just begun. `odometry(time, position, velocity)` gives what the controller is told, if any."""

    def __init__(self, case, *, tasks=None, limits=None, odometry=None, **flaws):
        self.problem, self.plan = problem, plan = case()
        self.robot, self.odometry, self.wrenches = problem.robot, odometry, []
        start, ground = problem.start_state.position, ground_of(problem, plan)
        self.simulator = MujocoSimulator(self.robot, start, ground=ground, limits=limits, **flaws)
        self.controller = Controller(self.robot, limits=limits, stance=stance_of(problem))
        levels = measures_by_level(problem.tasks if tasks is None else tasks, self.robot)
        self.controller.follow(plan.trajectory, 0.0, levels, stance_of(problem, plan))
        self.link = self.controller.step

    def control(self, time, position, velocity):
        if self.odometry:
            if told := self.odometry(time, position[:6].copy(), velocity[:6].copy()):
                self.controller.set_odometry(*told)
            position, velocity = np.append(NO_BASE, position[6:]), np.append(NO_BASE, velocity[6:])
        effort = self.link(time, position, velocity)
        self.wrenches.append(self.controller.wrenches)
        return effort

    def run(self, seconds):
        return run_loop(self.simulator, self.control, seconds)

    def millimetres_off(self, run, frame):
        planned = self.plan.trajectory.sample(run.times[::10]).position
        found, wanted = (
            self.robot.kinematics(one).placement(frame)[:, :3, 3] for one in (run.positions[::10], planned)
        )
        return 1e3 * np.linalg.norm(found - wanted, axis=1)

    @property
    def stands_still(self):
        return np.abs(self.simulator.velocity).max() < 0.02 and self.simulator.position[2] > 0.4


@pytest.mark.parametrize("case", [reach, step, lean])
def test_a_heavier_robot_keeps_to_its_plan_and_bears_a_push(case):
    rig = Rig(case, mass_scale=1.1)
    rig.simulator.push("gaze", [20, 0, 0], rig.plan.trajectory.duration, 0.5)
    run = rig.run(rig.plan.trajectory.duration + 2)
    assert rig.stands_still
    assert not rig.controller.fault
    for frame in ("r_wrist", "r_foot", "l_foot"):
        assert rig.millimetres_off(run, frame).max() < 2
    assert rig.millimetres_off(run, "gaze")[-1] < 1
    # The forces that are asked for are those that act, but for the extra weight of the lower legs.
    weight = 1.1 * 9.81 * pin.computeTotalMass(rig.robot.model)
    assert sum(rig.wrenches[-1].values())[:3] == pytest.approx([0, 0, weight], abs=0.04 * weight)


def test_it_finds_the_extra_weight_that_straight_legs_hide():
    def upright():
        problem = replace(reach()[0], start=ARMS, start_base={"position": [0, 0, 0.5168]}, duration=0.1)
        return problem, posed_plan(problem, lambda time: {})

    rig = Rig(upright, mass_scale=1.1)
    rig.run(4)
    weight = 1.1 * 9.81 * pin.computeTotalMass(rig.robot.model)
    assert sum(rig.wrenches[-1].values())[2] == pytest.approx(weight, rel=0.03)


def test_contacts_begin_and_end_as_planned():
    rig = Rig(step)
    rig.run(1.6)
    assert [set(rig.wrenches[at]) for at in (899, 901, 1499, 1501)] == [
        *({"left", "right"}, {"left"}),
        *({"left"}, {"left", "ahead"}),
    ]


@pytest.mark.parametrize(("case", "push"), [(reach, [28, 0, 0]), (step, [-20, 35, 0]), (lean, [0, -45, 0])])
def test_the_forces_stay_in_their_cones_and_soles_under_a_push_that_uses_them_up(case, push):
    rig = Rig(case)
    rig.simulator.push("gaze", push, rig.plan.trajectory.duration, 0.2)
    rig.run(rig.plan.trajectory.duration + 2)
    used = []
    for contact in rig.problem.contacts:
        wrenches = np.array([each[contact.name] for each in rig.wrenches if contact.name in each])
        force, torque = np.hsplit(wrenches, 2)
        assert (np.hypot(force[:, 0], force[:, 1]) <= contact.friction * force[:, 2] + 1e-5).all()
        half = np.abs(contact.corners[0, :2])
        assert (np.abs(torque[:, [1, 0]]) <= half * force[:, 2:] + 1e-5).all()
        used += [(np.abs(torque[:, [1, 0]]) / (half * force[:, 2:] + 1e-3)).max()] if contact.size else []
    assert max(used) > 0.9
    assert rig.stands_still


def test_soles_hold_on_a_slope_that_takes_most_of_their_friction():
    def slope():
        robot = prioc_ros.load_robot("coman_full", base="floating", gravity=[-0.16 * 9.7, 0, -9.7])
        start = dict(reach()[0].start) | {"LAnkSag": -0.56, "RAnkSag": -0.56, "base_pitch": 0.16}
        feet = [replace(foot, friction=0.2) for foot in reach()[0].contacts]
        problem = replace(reach()[0], robot=robot, start=start, contacts=feet, duration=0.5)
        return problem, posed_plan(problem, lambda time: {})

    rig = Rig(slope)
    assert rig.millimetres_off(rig.run(0.5), "l_foot").max() < 1
    force = sum(rig.wrenches[-1].values())
    assert force[0] / force[2] == pytest.approx(0.16, rel=0.02)


def test_a_push_costs_the_lower_level_more():
    off = []
    for order in (1, -1):
        rig = Rig(reach, tasks=[prioc_ros.PositionTask(one, one, (0, 0, 0)) for one in ("r_wrist", "gaze")[::order]])
        rig.simulator.push("gaze", [0, 14, 0], 0.2, 0.5)
        run = rig.run(1)
        off.append([rig.millimetres_off(run, frame).max() for frame in ("r_wrist", "gaze")])
    assert off[0][0] < 0.7 * off[1][0]
    assert off[1][1] < 0.7 * off[0][1]


def weakened(joint, share):
    """The motor has this share of the largest effort that `reach` asks of it."""
    problem, plan = reach()
    at, efforts = problem.robot.joint_index(joint), problem.robot.limits.effort.copy()
    efforts[at] = share * np.abs(plan.trajectory.efforts[:, at]).max()
    return replace(problem.robot.limits, effort=efforts)


@pytest.mark.parametrize(("joint", "share"), [("RShSag", 0.45), ("WaistSag", 0.75)])
def test_a_joint_that_cannot_bear_its_load_sags_and_the_robot_stands(joint, share):
    rig = Rig(reach, limits=weakened(joint, share))
    run = rig.run(2)
    assert rig.millimetres_off(run, "r_wrist").max() > 20
    assert rig.millimetres_off(run, "l_foot").max() < 0.5
    assert "balance" not in rig.controller.fault


@pytest.mark.parametrize(("joint", "push"), [("RShSag", [0, 0, -20]), ("RElbj", [0, -20, 0])])
def test_an_arm_that_is_pushed_too_hard_yields_and_comes_back(joint, push):
    rig = Rig(reach, limits=weakened(joint, 1.5))
    rig.simulator.push("r_wrist", push, 1.0, 0.5)
    run = rig.run(3)
    pushed = rig.millimetres_off(run, "r_wrist")
    assert pushed[-1] < 1 < 200 < pushed.max()
    assert rig.millimetres_off(run, "l_wrist").max() < 20
    assert rig.millimetres_off(run, "l_foot").max() < 0.5


def test_it_bends_under_a_push_that_its_soles_alone_cannot_bear():
    rig, force = Rig(reach), 36
    rig.simulator.push("gaze", [force, 0, 0], 1.0, 0.5)
    run = rig.run(3.8)
    rest, weight = rig.plan.trajectory.positions[-1], 9.81 * pin.computeTotalMass(rig.robot.model)
    pressure = center_of_mass(rig.robot, rest)[0] + force * place_of(rig.robot, rest, "gaze")[2] / weight
    assert pressure > place_of(rig.robot, rest, "l_foot")[0] + 0.1
    assert rig.stands_still
    assert rig.millimetres_off(run, "gaze")[-1] < 1
    assert rig.millimetres_off(run, "l_foot").max() < 1


def test_a_sole_that_pushes_and_turns_at_once_does_not_slide():
    rig = Rig(lean)
    rig.simulator.push("r_wrist", [45, 0, 0], 2.0, 0.3)
    run = rig.run(3.5)
    for frame in ("l_foot", "r_foot", "l_wrist"):
        assert rig.millimetres_off(run, frame).max() < 10


@pytest.mark.parametrize(("seconds", "is_kept"), [(0.2, False), (1.5, True)])
def test_a_posture_that_it_is_pushed_into_is_kept_unless_it_is_coming_back(seconds, is_kept):
    rig = Rig(reach, limits=weakened("RShSag", 1.1))
    rig.controller.settings = ControlSettings(yield_time=0.3)
    rig.simulator.push("r_wrist", [0, 0, -10], 1.1, seconds)
    run = rig.run(2.5)
    joint = rig.robot.joint_index("RShSag")
    assert (np.abs(run.positions[1000:, joint] - rig.plan.trajectory.positions[-1, joint]) > 0.25).sum() > 350
    assert ("blocked or pushed" in rig.controller.fault) == is_kept
    assert rig.millimetres_off(run, "l_foot").max() < 0.5


def test_a_motor_that_is_too_weak_costs_neither_the_balance_nor_the_other_hand():
    problem, plan = reach()
    joint, efforts = problem.robot.joint_index("LElbj"), problem.robot.limits.effort.copy()
    efforts[joint] = 0.97 * abs(plan.trajectory.efforts[-1, joint])
    rig = Rig(reach, limits=replace(problem.robot.limits, effort=efforts))
    run = rig.run(1)
    assert np.abs(run.efforts[:, joint]).max() == pytest.approx(efforts[joint])
    assert rig.millimetres_off(run, "r_wrist").max() < 0.05 * rig.millimetres_off(run, "l_wrist").max() < 2
    assert rig.millimetres_off(run, "l_foot").max() < 0.5


def test_delays_and_drops_as_on_ros():
    rig = Rig(step, mass_scale=1.1)
    rig.link = LossyLink(rig.controller)
    assert rig.millimetres_off(rig.run(3.5), "r_wrist").max() < 5
    assert not rig.controller.fault


@pytest.mark.parametrize(
    ("every", "age", "noise", "has_speed"), [(20, 10, 0, True), (2, 2, 1e-3, True), (5, 0, 0, False)]
)
def test_odometry_may_be_slow_late_noisy_or_without_speeds(every, age, noise, has_speed):
    random, past = np.random.default_rng(0), []

    def odometry(time, position, velocity):
        past.append((time, position + random.normal(0, noise, 6), velocity + random.normal(0, 10 * noise, 6)))
        stamp, position, velocity = past[max(len(past) - 1 - age, 0)]
        return (len(past) - 1) % every == 0 and (stamp, position, velocity if has_speed else None)

    rig = Rig(step, odometry=odometry, mass_scale=1.1)
    assert rig.millimetres_off(rig.run(3), "r_foot").max() < 5
    assert not rig.controller.fault


BAD_ODOMETRY = {
    "silent": lambda time, position, velocity: None,
    "not finite": lambda time, position, velocity: (time, np.nan * position, velocity),
    "frozen stamp": lambda time, position, velocity: (0.5, position, velocity),
    "other clock": lambda time, position, velocity: (1.7e9 + time, position, velocity),
    "jump": lambda time, position, velocity: (time, position + 0.2, velocity),
}


@pytest.mark.parametrize("bad", BAD_ODOMETRY.values(), ids=BAD_ODOMETRY)
def test_without_good_odometry_it_stops_and_stands_on_its_legs(bad):
    rig = Rig(step, odometry=lambda time, *state: (time, *state) if time < 0.9 else bad(time, *state))
    rig.run(2.8)
    status = rig.controller.status
    assert status.mode is Mode.HOLDING
    assert "odometry has stopped" in status.fault
    assert "odometry" in status.warning
    assert rig.stands_still
    with pytest.raises(prioc_ros.InputError, match="odometry has stopped"):
        rig.controller.follow(rig.plan.trajectory, 3.0)


def test_odometry_that_drifts_or_starts_anew_does_not_move_the_weight():
    def odometry(time, position, velocity):
        return time, position + np.eye(6)[0] * (0.02 * min(time, 1) + (time > 1.2)), velocity

    rig = Rig(reach, odometry=odometry, tasks=[])
    run = rig.run(4)
    planned = center_of_mass(rig.robot, rig.plan.trajectory.positions[-1])
    assert center_of_mass(rig.robot, run.positions[-1])[:2] == pytest.approx(planned[:2], abs=0.002)
    assert rig.controller.reference(4.0).position[0] == pytest.approx(run.positions[-1, 0] + 1.02, abs=0.005)
    assert not rig.controller.status.warning


def test_soles_that_rock_for_one_step_are_not_taken_for_a_body_that_topples():
    problem, _ = reach()
    robot, start = problem.robot, problem.start_state.position
    controller = Controller(robot, stance=stance_of(problem))
    controller.set_odometry(0.0, start[:6], np.zeros(6))
    rocking, posture = np.isin(robot.joint_names, ["LAnkSag", "RAnkSag"]), np.append(NO_BASE, start[6:])
    efforts = [controller.step(1e-3 * count, posture, 1.0 * rocking * (count == 20)).copy() for count in range(40)]
    assert np.ptp(efforts, axis=0).max() < 3


def test_it_waits_for_odometry():
    rig = Rig(reach, odometry=lambda *_: None)
    assert not rig.run(0.002).efforts.any()
    assert (rig.controller.status.mode, rig.controller.status.warning) == (Mode.WAITING, "No usable odometry has come")


@pytest.mark.parametrize("when", [0.3, 0.7, 1.1, 1.7])
def test_it_stops_where_it_can_keep_its_balance(when):
    rig = Rig(step)
    rig.run(when)
    rig.controller.stop()
    assert rig.controller.status.mode is Mode.STOPPING
    rig.run(1.6)
    assert rig.stands_still
    assert rig.controller.status.mode is Mode.HOLDING
    assert not rig.controller.fault
    assert np.abs(rig.simulator.position - rig.plan.trajectory.positions[-1]).max() > 0.005


def test_a_fall_is_reported_and_ends_the_fight():
    rig = Rig(reach)
    rig.simulator.push("gaze", [120, 0, 0], 0.0, 0.5)
    while "balance" not in rig.controller.fault and rig.simulator.time < 2:
        rig.run(0.01)
    assert rig.controller.fault == "The robot has lost its balance"
    assert not rig.controller.step(rig.simulator.time + 0.001, rig.simulator.position, np.zeros(rig.robot.size)).any()


def test_the_plugins_loop_has_only_the_real_joints_and_hears_odometry():
    rig = Rig(step, mass_scale=1.1)
    host, remote = hosted(rig.robot, stance=stance_of(rig.problem))

    def control(time, position, velocity):
        if round(time * 1000) % 200 == 0:
            remote.set_odometry(time, position[:6], velocity[:6])
        effort = host.update(time, position[6:], velocity[6:])
        if time == 0:
            remote.follow(rig.plan.trajectory, 0.0)
            remote.set_stance(stance_of(rig.problem, rig.plan), 0.0)
        return np.append(np.zeros(6), effort)

    run = run_loop(rig.simulator, control, 3)
    assert place_of(rig.robot, run.positions[-1], "r_foot")[0] > 0.15
    assert rig.millimetres_off(run, "r_foot").max() < 3
    assert not remote.fault


def test_what_cannot_stand_is_refused():
    problem, _ = reach()
    robot, stance, foot = problem.robot, stance_of(problem), problem.contacts[0]
    refusals = [
        (robot, {}, "needs the contacts on which it stands"),
        (robot, {"stance": stance, "gains": PaperGains()}, "cannot balance a floating base"),
        (
            robot,
            {"stance": stance, "settings": ControlSettings(robot_compensates_gravity=True)},
            "borne by its contacts",
        ),
        (robot, {"stance": [TimedContact(replace(foot, frame="l_fot"))]}, "Did you mean 'l_foot'"),
        (robot, {"stance": [TimedContact(foot, times=[0, 1], wrenches=np.ones(6))]}, "six finite numbers"),
        (robot, {"stance": 9 * [TimedContact(foot)]}, "at most 8 contacts"),
        (coman(), {"stance": stance}, "only a floating base"),
    ]
    for whose, options, words in refusals:
        with pytest.raises(prioc_ros.InputError, match=words):
            Controller(whose, **options)
