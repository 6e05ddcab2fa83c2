"""What a robot that stands is told about a miss, and about a schedule that has no plan."""

import pytest
from support.standing import FEET, floating_coman, standing

import prioc_ros
from prioc_ros.planning.budget import OutOfTimeError
from prioc_ros.planning.explanation.remedies import Change
from prioc_ros.planning.explanation.trials import Trials

LEFT, RIGHT = FEET
PUT = {"name": "put", "frame": "l_wrist", "position": [0.35, 0.2, 0.5], "at": 1.2}
FAR = {"name": "hand", "frame": "r_wrist", "position": [1.3, -0.1, 0.6]}
PALM = {"name": "palm", "frame": "l_wrist", "during": [1.2, "end"]}
LIFTS, LANDS = RIGHT | {"during": [0, 1.2]}, RIGHT | {"name": "again", "during": [2.0, "end"]}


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


def test_on_ice_friction_is_named_before_any_slow_trial(monkeypatch):
    solve, motions = Trials._solve, []

    def two_motions(trials, problem, search):
        motions.extend([problem] * (search.by == "motion"))
        if len(motions) > 2:
            raise OutOfTimeError
        return solve(trials, problem, search)

    monkeypatch.setattr(Trials, "_solve", two_motions)
    hand = {"name": "hand", "frame": "l_wrist", "position": [0.55, 0.3, 0.7]}
    result = only_result(standing([hand], contacts=[one | {"friction": 0.01} for one in FEET], duration=0.6, step=0.05))
    assert causes(result) == {("friction", "left"), ("friction", "right")}
    assert not result.explained


@pytest.mark.parametrize(
    ("frame", "contacts", "height", "name", "words"),
    [
        ("r_foot", FEET, 0.1, "right", "the contact 'right' holds r_foot in place"),
        ("r_sole", FEET, 0.1, "right", "the contact 'right' holds r_sole in place"),
        ("r_foot", [LEFT, LIFTS], -0.05, "right", "the floor is in the way of r_foot"),
        ("r_foot", [LEFT, LIFTS, LANDS | {"height": 0.0}], 0.05, "again", "holds r_foot on its surface"),
    ],
)
def test_a_contact_or_the_floor_that_keeps_a_foot_from_its_target_is_named(frame, contacts, height, name, words):
    foot = {"name": "foot", "frame": frame, "position": [0.1, -0.1, height]}
    result = only_result(standing([foot], contacts=contacts, duration=3.2))
    assert causes(result) == {("foothold", name)}
    assert words in result.reason


def test_a_foot_that_misses_a_target_above_the_floor_does_not_blame_it():
    foot = {"name": "foot", "frame": "r_foot", "position": [1.5, -0.1, 0.3]}
    problem = standing([foot], contacts=[LEFT, LIFTS], duration=3.2)
    result = prioc_ros.plan(problem, explain_budget=0.0).tasks[0]
    assert not result.reached
    assert not causes(result)


def stepping(lift, land):
    contacts = [LEFT, RIGHT | {"during": ["start", "lift"]}, LANDS | {"during": ["land", "end"]}]
    events = [{"name": "lift", "time": lift}, {"name": "land", "time": land}, {"name": "done"}]
    return standing(contacts=contacts, events=events, duration=None, step=0.04)


def test_a_step_that_is_too_quick_is_told_how_much_time_will_do():
    with pytest.raises(prioc_ros.NoSafeMotionError, match="too little time to come to 'lift'") as caught:
        prioc_ros.plan(stepping(0.2, 0.4), explain_budget=None)
    factor = int(str(caught.value).split()[-1])
    assert prioc_ros.plan(stepping(0.2 * factor, 0.4 * factor)).executable


def test_without_explanations_a_lost_balance_has_its_contacts_and_its_units():
    words = r"stands on the contact 'left' at 'lift': the robot loses its balance at .* N( m)? off what the motion"
    with pytest.raises(prioc_ros.NoSafeMotionError, match=words):
        prioc_ros.plan(stepping(0.2, 0.4), explain=False)


def test_a_point_that_is_left_to_carry_the_robot_is_named():
    point = {"name": "wall", "frame": "l_wrist", "normal": "-x"}
    contacts = [point, *(one | {"during": [0, 0.3]} for one in FEET)]
    with pytest.raises(prioc_ros.NoSafeMotionError, match=r"the contact 'wall' cannot carry the robot at 0\.3 s"):
        prioc_ros.plan(standing(contacts=contacts, duration=0.5, step=0.05))
