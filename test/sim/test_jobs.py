"""The controller and MuJoCo follow a job whose every place is known in closed form."""

import numpy as np
import pytest
from support.shown_job import EVENTS, GRASP, MASS, WAIT, can_at, job_and_plan

from prioc_ros.control import Controller, control_legs
from prioc_ros.control.remote import RemoteController
from prioc_ros.native import core
from prioc_ros.robot import Dynamics
from prioc_ros.sim.tracking import track_plan

PROBLEM, PLAN = job_and_plan()


def weight_at(posture):
    """The torques of the can about both joints, which turn about y."""
    x = can_at(posture)[0]
    return -MASS * 9.81 * np.array([x, x - 0.5 * np.cos(posture[0])])


def at_the_grasp(controller, step):
    """With the job begun there, just before its event."""
    step(0.0, GRASP, 0 * GRASP)
    controller.follow(PLAN.trajectory.part(1), -EVENTS["grasp"] + 0.005)
    controller.set_legs(control_legs(PROBLEM, PLAN), -EVENTS["grasp"] + 0.005)


def test_a_carried_object_weighs_and_is_borne_from_its_attach_to_its_detach():
    run = track_plan(PROBLEM, PLAN, 4.3)
    extra = run.efforts - Dynamics(PROBLEM.robot).efforts(*PLAN.trajectory.sample(run.times))
    assert extra[round(1000 * (EVENTS["grasp"] + WAIT / 2))] == pytest.approx(weight_at(GRASP), abs=0.02)
    assert np.abs(extra[[990, 3020, -1]]).max() < 0.1
    assert np.abs(run.positions - PLAN.trajectory.sample(run.times).position).max() < 2e-4
    assert [result.reached for result in run.tasks] == [True, True, False, True]


def test_each_leg_has_the_tasks_that_count_in_it():
    legs = [(leg.begin, [task.name for task in leg.tasks], leg.load_changes) for leg in control_legs(PROBLEM, PLAN)]
    assert legs == [(0, ["take"], False), (1, ["put", "pass"], True), (3, ["leave"], True)]


@pytest.mark.parametrize("ending", [None, "stop", "hold"])
def test_a_leg_begins_only_if_the_motion_gets_there(ending):
    controller = Controller(PROBLEM.robot)
    at_the_grasp(controller, controller.step)
    if ending:
        getattr(controller, ending)()
    efforts = [controller.step(step / 1000, GRASP, 0 * GRASP) for step in range(1, 10)]
    assert efforts[-1] - efforts[0] == pytest.approx(0 if ending else weight_at(GRASP), abs=1e-6)
    assert ending or controller.status.levels == 2


def test_the_plugin_takes_up_the_load_when_its_server_tells_it_to():
    hosts = []
    remote = RemoteController(
        lambda order: hosts[0].obey(order) if hosts else hosts.append(core.Hosted(order)), PROBLEM.robot
    )
    at_the_grasp(remote, hosts[0].update)
    before = [hosts[0].update(step / 1000, GRASP, 0 * GRASP) for step in range(1, 10)][-1]
    remote.advance(0.009)
    assert hosts[0].update(0.01, GRASP, 0 * GRASP) - before == pytest.approx(weight_at(GRASP), abs=1e-6)
