"""Replanning on the old plan's clock."""

from dataclasses import replace

import numpy as np
import pytest
from support import judge
from support.random_problems import random_problem
from support.refusal import refusal
from support.robots import planar_arm
from support.running_plans import NAMES, assert_safe, gaps_to_wall, running, wall

import prioc_ros
from prioc_ros import AxisTask, NoSafeMotionError, PathTask, PositionTask, Problem, replan, robot_from_urdf
from prioc_ros.control import Controller
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

ARM = robot_from_urdf(planar_arm(3))
START = np.array([-0.9, 1.5, -0.6])
HOME = judge.frame_position(ARM, "tip", START)[0]
LINE = [{"time": 0.9, "position": [-0.1, 0, 0.1]}, {"time": 1.3, "position": [-0.1, 0, 0.2]}]


def job(last=(0.9, 0, 0.5), via=(1.1, 0, 0.0), duration=2.0):
    tasks = [
        AxisTask("level", "tip", axis="z", direction="z", during=["start", "end"], required=True),
        PositionTask("via", "tip", via, at=0.5),
        PathTask("line", "tip", LINE, from_start=True, same_level=True),
        PositionTask("last", "tip", last),
    ]
    return Problem(ARM, tasks, duration, START)


def tip(plan, time):
    return judge.frame_position(ARM, "tip", judge.quintics(plan.trajectory)(time))[0]


def assert_on_time(problem, plan):
    assert all(result.reached for result in plan.tasks)
    judge.assert_executable(problem, plan)
    for time, place in [(0.5, problem.tasks[1].position), (1.2, HOME + np.array([-0.1, 0, 0.175]))]:
        np.testing.assert_allclose(tip(plan, time), place, atol=1e-4)
    np.testing.assert_allclose(tip(plan, plan.trajectory.duration), problem.tasks[3].position, atol=1e-4)


@pytest.fixture(scope="module")
def old():
    return prioc_ros.plan(job())


@pytest.mark.parametrize("at", [0.0, 0.2, 0.333, 0.5, 0.7, 1.0, 1.111, 1.3, 1.6])
def test_a_new_target_is_reached_and_every_time_stays(old, at):
    problem = job(last=(0.85, 0, 0.55))
    new = replan(problem, old, at, keep_times=True)
    assert_on_time(problem, new)
    np.testing.assert_allclose(new.trajectory.times, old.trajectory.times, atol=1e-12)
    past = np.linspace(0, at, 50)
    np.testing.assert_allclose(new.trajectory.sample(past), old.trajectory.sample(past), atol=1e-9)


def test_plan_after_plan_stays_on_the_first_ones_clock(old):
    plan = old
    for count, at in enumerate(np.arange(0.1, 1.7, 0.23)):
        problem = job(last=(0.9 - 0.01 * count, 0, 0.5))
        plan = replan(problem, plan, at, keep_times=True)
    assert_on_time(problem, plan)


@pytest.mark.parametrize(("duration", "at", "arrival"), [(None, 0.7, 2.0), (1.8, 0.7, 1.8), (3.0, 2.3, 3.0)])
def test_the_arrival_is_the_problems_or_else_the_old_plans(old, duration, at, arrival):
    problem = job(last=(0.85, 0, 0.55), duration=duration)
    new = replan(problem, old, at, keep_times=True)
    assert new.trajectory.duration == arrival
    assert_on_time(problem, new)


def test_an_offset_counts_from_the_old_plans_start_wherever_the_problem_says_that_it_starts(old):
    problem = job(last=(0.85, 0, 0.55))
    assert_on_time(problem, replan(replace(problem, start=old.trajectory.sample(0.7)[0]), old, 0.7, keep_times=True))


def test_a_task_that_is_over_is_measured_on_the_past(old):
    problem = job(via=(1.1, 0, 0.05))
    level, via, line, last = replan(problem, old, 0.7, keep_times=True).tasks
    assert (level.reached, line.reached, last.reached) == (True, True, True)
    assert (via.error, via.reason) == (pytest.approx(0.05, abs=1e-4), "missed before the new plan took over")
    required = replace(problem, tasks=[replace(task, required=True) for task in problem.tasks])
    with pytest.raises(NoSafeMotionError, match=r"'via' is missed by .* before the new plan took over"):
        replan(required, old, 0.7, keep_times=True)


def test_a_miss_in_the_new_part_is_explained(old):
    last = replan(job(last=(2.0, 0, 0.5)), old, 1.0, keep_times=True).tasks[3]
    assert "out_of_reach" in [cause.kind for cause in last.blocked_by]


@pytest.mark.parametrize("name", NAMES)
def test_an_unchanged_problem_does_as_well_at_any_instant(name):
    problem, old = running(name)
    for at in [*np.random.default_rng(0).uniform(0, problem.duration, 6), problem.duration - 1e-3, 5.0]:
        new = replan(problem, old, at, keep_times=True)
        assert_safe(problem, new, problem.start_state)
        assert new.tasks[0].error <= old.tasks[0].error + 1e-4
        assert (new.tasks[0].angle_error or 0) <= (old.tasks[0].angle_error or 0) + 1e-3


@pytest.mark.parametrize("seed", range(10))
def test_what_a_random_plan_reaches_before_its_first_miss_stays_reached(seed):
    problem = random_problem(seed, timed=0.7)
    old = prioc_ros.plan(problem)
    for at in np.random.default_rng(seed).uniform(0, problem.duration, 2):
        new = replan(problem, old, at, keep_times=True)
        judge.assert_executable(problem, new, spacing=0.004)
        count = [*(result.reached for result in old.tasks), False].index(False)
        assert all(result.reached for result in new.tasks[:count])


def test_a_new_obstacle_is_avoided_unless_it_is_hit_before_the_takeover():
    problem, old = running("wall")
    nearer, times = replace(problem, obstacles=[wall(0.45)]), np.linspace(0, 1, 501)
    new = replan(nearer, old, 0.11, keep_times=True)
    assert gaps_to_wall(problem.robot, new.trajectory, times, 0.45).min() >= 0.005
    through = 0.6 - gaps_to_wall(problem.robot, old.trajectory, [0.515])[0]
    with pytest.raises(NoSafeMotionError, match="before a new one can take over, link2 and wall "):
        replan(replace(problem, obstacles=[wall(through)]), old, 0.501, keep_times=True)


def test_the_controller_takes_the_new_plan_with_the_old_start_time(old):
    problem, controller = job(last=(0.85, 0, 0.55)), Controller(ARM)
    waiting = [replan(problem, old, 1.05, keep_times=True)]
    controller.follow(old.trajectory, 0.0)

    def control(time, position, velocity):
        if time > 1.0 and waiting:
            controller.follow(waiting.pop().trajectory, 0.0)
        return controller.step(time, position, velocity)

    run = run_loop(MujocoSimulator(ARM, START), control, 2.2)
    np.testing.assert_allclose(judge.frame_position(ARM, "tip", run.positions[-1])[0], (0.85, 0, 0.55), atol=1e-3)


def test_a_term_that_keeps_its_own_time_is_refused(old):
    class OwnTime(prioc_ros.Term):
        def at(self, times):
            return self

    class Own(PositionTask):
        def terms(self, robot, start):
            return (OwnTime(**vars(super().terms(robot, start)[0])),)

    problem = Problem(ARM, [Own("own", "tip", HOME)], 2.0, START)
    assert refusal(replan, problem, old, 0.5, keep_times=True).startswith("tasks[0]: a term with an `at` of its own")


def test_a_duration_that_is_already_over_is_refused(old):
    message = refusal(replan, job(duration=1.5), old, 1.6, keep_times=True)
    assert message == "duration: it leaves no time after 1.6 s, where the new plan would take over"
