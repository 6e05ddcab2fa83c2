"""The planner's plans, tracked in MuJoCo."""

import numpy as np
import pytest
from support.tracking import coman_plan, coman_problem, millimetres_off, reach

from prioc_ros.control import Controller
from prioc_ros.sim import run_loop
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.sim.tracking import track_plan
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
    problem, end = coman_problem(name, damping), coman_plan(name, damping).trajectory.positions[-1]
    robot, levels = problem.robot, measures_by_level(problem.tasks, problem.robot)

    def give(order):
        controller, simulator = Controller(robot), MujocoSimulator(robot, end)
        controller.follow(reach(robot, end, end), 0.0, order)
        simulator.push("gaze", (-10.0, 10.0, 0.0), 0.01, 0.5)
        return millimetres_off(robot, reach(robot, end, end), run_loop(simulator, controller.step, 0.35))

    forward, backward = give(levels), give(levels[::-1])
    assert forward[0] < forward[1:].min()
    assert forward[0] < 0.7 * backward[0]


@every_plan
@pytest.mark.parametrize("stamped", [False, True])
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
