"""What a robot that stands is told about a miss, and about a schedule that has no plan."""

import pytest
from support.standing import FEET, floating_coman, standing

import prioc_ros
from prioc_ros.planning.explanation.remedies import Change
from prioc_ros.planning.explanation.trials import Trials

LEFT, RIGHT = FEET
PUT = {"name": "put", "frame": "l_wrist", "position": [0.35, 0.2, 0.5], "at": 1.2}
FAR = {"name": "hand", "frame": "r_wrist", "position": [1.3, -0.1, 0.6]}
PALM = {"name": "palm", "frame": "l_wrist", "during": [1.2, "end"]}


def only_result(problem):
    return prioc_ros.plan(problem, explain_budget=None).tasks[-1]


def causes(result):
    return {(one.kind, one.name) for one in result.blocked_by}


@pytest.mark.parametrize("put", [PUT, PUT | {"position": [0.35, 0.2, 0.0], "relative_to": "Waist"}])
def test_a_trial_without_the_task_that_gave_a_surface_keeps_that_surface(put):
    problem = standing([put, FAR], contacts=[*FEET, PALM], duration=2.6)
    plan = prioc_ros.plan(problem, explain=False)
    landed = floating_coman().kinematics(plan.trajectory.sample(1.2).position).placement("l_wrist")[0, 2, 3]
    trial = Change(frozenset([1]), slower=2.0).applied_to(Trials(problem, plan, [1], True).problem)
    assert trial.footholds[-1].height == pytest.approx(landed, abs=1e-3)


def test_a_trial_that_is_refused_shows_nothing_and_raises_nothing(monkeypatch):
    def refuse(*_):
        raise prioc_ros.InputError("not valid")

    monkeypatch.setattr(Change, "applied_to", refuse)
    assert not causes(only_result(standing([FAR])))


def test_feet_that_start_on_a_floor_are_told_to_touch_it():
    floor = {"name": "floor", "box": {"center": [0, 0, -0.05], "size": [3, 3, 0.1]}}
    with pytest.raises(prioc_ros.InputError, match=r"add '.Foot', '.Foot' to the `touch` of 'floor'"):
        standing(obstacles=[floor])
    assert standing(obstacles=[floor | {"touch": ["LFoot", "RFoot"]}]).clearances
