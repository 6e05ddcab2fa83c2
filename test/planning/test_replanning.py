import dataclasses

import numpy as np
import pytest
from support import judge
from support.coman_cases import reference
from support.robots import planar_arm

import prioc_ros
from prioc_ros import InputError
from prioc_ros.planning import budget


def moved(problem, offset, **changes):
    first, *others = problem.tasks
    tasks = (dataclasses.replace(first, position=np.add(first.position, offset)), *others)
    return dataclasses.replace(problem, tasks=tasks, **changes)


@pytest.mark.parametrize("offset", [*(0.01 * np.eye(3)), *(-0.01 * np.eye(3))])
def test_a_warm_start_gives_the_errors_of_a_cold_one(offset):
    problem = moved(reference(), offset)
    cold, warm = prioc_ros.plan(problem), prioc_ros.plan(problem, warm_start=prioc_ros.plan(reference()))
    assert warm.tasks[0].reached
    assert warm.tasks[1].error == pytest.approx(cold.tasks[1].error, abs=1e-4)
    assert warm.effort <= 1.05 * cold.effort
    judge.assert_executable(problem, warm)


@pytest.mark.parametrize("at", [0.0, 0.02, 0.1, 0.34, 0.5, 0.517, 0.8, 0.98, 1.0, 1.5])
def test_a_new_plan_joins_the_old_one_without_a_jump(at):
    old = prioc_ros.plan(reference())
    problem = moved(reference(), [0, -0.02, 0.01], duration=max(0.6, 1 - at))
    new = prioc_ros.replan(problem, old, at)
    assert new.tasks[0].reached
    np.testing.assert_allclose(new.trajectory.sample(0.0), old.trajectory.sample(at), atol=1e-12)
    names = problem.robot.joint_names
    start = [dict(zip(names, values, strict=True)) for values in old.trajectory.sample(at)]
    judge.assert_executable(
        dataclasses.replace(problem, start=start[0], start_velocity=start[1], start_acceleration=start[2]), new
    )


@pytest.mark.parametrize("readings", [0, 3, 8, 1000])
def test_at_the_end_of_the_time_budget_the_best_safe_motion_so_far_is_returned(readings, monkeypatch):
    clock = iter(range(10_000))
    monkeypatch.setattr(budget, "perf_counter", lambda: next(clock))
    plan = prioc_ros.plan(reference(), time_budget=readings)
    judge.assert_executable(reference(), plan)
    assert plan.converged == (readings == 1000)
    assert plan.tasks[0].reached
    assert (plan.tasks[1].error < 0.10625) == (readings > 0)


def test_a_warm_start_leaves_a_singular_posture():
    arm = prioc_ros.robot_from_urdf(planar_arm(2, axis=(0, 0, 1)))
    still = prioc_ros.plan(prioc_ros.Problem(arm, [prioc_ros.PostureTask("still", {"joint1": 0.0})], 1.0))
    nearer = prioc_ros.Problem(arm, [prioc_ros.PositionTask("tip", "tip", (0.9, 0, 0))], 1.0)
    assert prioc_ros.plan(nearer, warm_start=still).tasks[0].reached


def test_without_a_budget_the_clock_decides_nothing(monkeypatch):
    monkeypatch.setattr(budget, "perf_counter", lambda: pytest.fail("the clock was read"))
    assert prioc_ros.plan(reference()).converged


def test_what_cannot_be_a_warm_start_is_refused():
    arm = prioc_ros.robot_from_urdf(planar_arm())
    other = prioc_ros.plan(prioc_ros.Problem(arm, [prioc_ros.PositionTask("tip", "tip", (0.8, 0, 0))], 1.0))
    with pytest.raises(InputError, match="warm_start: expected the robot's joints in its order: WaistLat"):
        prioc_ros.plan(reference(), warm_start=other)
    with pytest.raises(InputError, match=r"previous: expected a Plan or a Trajectory, got 'plan\.json'"):
        prioc_ros.replan(reference(), "plan.json", 0.1)
    with pytest.raises(InputError, match="only the default solver takes"):
        prioc_ros.plan(reference(), "paper", time_budget=1.0)
