"""The planner's plans, tracked in MuJoCo."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.tracking import coman_plan, coman_problem, millimetres_off

from prioc_ros.control import Controller, Mode
from prioc_ros.sim import run_loop
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.tracking import Push, track_plan
from prioc_ros.tasks import measures_by_level

every_plan = pytest.mark.parametrize(
    ("name", "damping"), [(name, damping) for name in ("demo", "reference") for damping in (0, 3)]
)


@every_plan
def test_all_frames_stay_within_a_millimetre_of_the_plan(name, damping):
    problem, plan = coman_problem(name, damping), coman_plan(name, damping)
    run = track_plan(problem, plan, 1.5)
    assert millimetres_off(problem.robot, plan.trajectory, run).max() < 1.0


@every_plan
def test_a_heavier_robot_is_within_a_millimetre_soon_after_the_end(name, damping):
    problem, plan = coman_problem(name, damping), coman_plan(name, damping)
    run = track_plan(problem, plan, 2.7, mass_scale=1.1)
    assert millimetres_off(problem.robot, plan.trajectory, run, since=2.5).max() < 1.0
    assert 0.05 < millimetres_off(problem.robot, plan.trajectory, run).max() < 5.0


@every_plan
def test_the_first_task_gives_way_least_and_less_than_in_reverse_order(name, damping):
    problem, plan = coman_problem(name, damping), coman_plan(name, damping)

    def give(tasks, force):
        run = track_plan(replace(problem, tasks=tasks), plan, 1.4, pushes=[Push("gaze", force, 1.1, 0.5)])
        return millimetres_off(problem.robot, plan.trajectory, run, since=1.1)

    # Two pushes at right angles, since a last task can happen to stay put under one, depending on the posture.
    forces = (-10, 10, 0), (-10, -10, 0)
    ahead, behind = (
        np.array([give(tasks, force) for force in forces]) for tasks in (problem.tasks, problem.tasks[::-1])
    )
    assert ahead[0, 0] < ahead[0, 1:].min()
    forward, backward = np.linalg.norm(ahead, axis=0), np.linalg.norm(behind, axis=0)
    assert forward[0] < forward[1:].min()
    assert forward[0] < 0.7 * backward[0]


def test_the_manuals_loop_ends_in_holding_the_plans_last_posture(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    (example,) = re.findall(r"```python\n(.*?)```", Path("docs/controller.md").read_text("utf-8"), re.DOTALL)
    exec(example, names := {})
    assert (names["controller"].status.mode, names["controller"].fault) == (Mode.HOLDING, "")
    assert names["simulator"].position == pytest.approx(names["plan"].trajectory.positions[-1], abs=1e-4)


def test_a_run_of_no_length_is_the_start_and_is_done():
    shares = []
    run = track_plan(coman_problem(), coman_plan(), 0.0, progress=shares.append)
    assert (run.positions.tolist(), shares) == ([coman_problem().start_state.position.tolist()], [1.0])


@pytest.mark.parametrize(
    ("name", "damping", "stamped"),
    [("demo", 0, False), ("demo", 3, True), ("reference", 0, False), ("reference", 3, True)],
)
def test_delayed_commands_and_dropped_states_cost_under_five_millimetres(name, damping, stamped):
    problem, plan = coman_problem(name, damping), coman_plan(name, damping)
    controller = Controller(problem.robot)
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, problem.robot))
    simulator = MujocoSimulator(problem.robot, problem.start_state.position)
    run = run_loop(simulator, LossyLink(controller, stamped=stamped), 2.5)
    assert controller.status.fault == ""
    assert millimetres_off(problem.robot, plan.trajectory, run).max() < 5.0
    assert np.abs(run.velocities[run.times > 2.2]).max() < 2e-3
    assert np.ptp(run.efforts[run.times > 2.2], axis=0).max() < 5e-3
