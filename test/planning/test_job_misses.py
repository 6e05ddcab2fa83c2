"""Jobs that cannot be done whole: which wish gives way, to what, and at which event."""

import numpy as np
import pytest
from support.jobs import CAN, GRASP, PICK, PUT, RELEASE, SHELF, TABLE, TAKE, UPRIGHT, carried, job, pose, solved

import prioc_ros
from prioc_ros import Blocker, InputError, NoSafeMotionError

INTO_SHELF, TOO_FAR = PUT | {"position": [0.6, 0.35, 0.36]}, PUT | {"position": [1.6, 0.3, 0.06]}


def test_the_order_decides_whether_the_grasp_or_the_place_gives_way():
    """From above, the hand lacks 5 mm under the roof. It can hold the can that much lower, or press it less far in."""
    cell = [TABLE, CAN, *SHELF]
    grasp_first = solved(job([TAKE, INTO_SHELF], obstacles=cell), missed=["put"]).tasks[1]
    assert Blocker("task", "take") in grasp_first.blocked_by
    assert grasp_first.reason.startswith("at the event 'place': blocked by take")

    problem = job([INTO_SHELF, TAKE], obstacles=cell)
    plan = solved(problem, missed=["take"])
    assert carried(problem, plan, "place").translation == pytest.approx([0.6, 0.35, 0.36], abs=1e-4)
    assert 0.004 < plan.tasks[1].error < 0.006
    assert plan.tasks[1].reason.startswith("at the event 'grasp': blocked by put")


def test_a_grasp_is_not_given_up_for_a_place_that_stays_out_of_reach():
    problem = job([TOO_FAR, TAKE])
    plan = solved(problem, missed=["put"])
    assert pose(problem, plan, "tcp", "grasp").translation == pytest.approx(np.add(PICK, [0, 0, 0.04]), abs=1e-4)
    assert Blocker("out_of_reach", "put") in plan.tasks[0].blocked_by
    assert not [one for one in plan.tasks[0].blocked_by if one.kind in ("task", "velocity_limit", "acceleration_limit")]
    assert "the event 'place' detaches 'can' although the task 'put' is missed" in plan.notices[0]


def test_a_task_that_only_the_grasp_keeps_from_its_goal_is_not_out_of_reach():
    zone = {"box": {"center": [0.4, 0.2, 0.3], "size": [0.6, 0.6, 0.6]}}
    inside = {"name": "zone", "frame": "tcp", "inside": zone, "during": ["grasp", "place"]}
    assert solved(job([TAKE, PUT, inside]), missed=["zone"]).tasks[2].blocked_by == (Blocker("task", "take"),)


@pytest.mark.parametrize("explain", [True, False])
def test_a_required_task_that_fails_is_named_with_its_event(explain):
    with pytest.raises(NoSafeMotionError, match=r"the required task 'put' is missed by .* at the event 'place'"):
        prioc_ros.plan(job([TAKE, TOO_FAR | {"required": True}]), explain=explain)


def test_a_task_that_lasts_is_missed_by_no_more_than_at_the_event_that_forces_it():
    tilted = PUT | {"position": [0.45, 0.3, 0.2], "rpy": [0, 0.5, 0]}
    upright = solved(job([TAKE, tilted, UPRIGHT]), missed=["upright"]).tasks[2]
    assert upright.angle_error == pytest.approx(0.5 - 0.1, abs=2e-3)
    assert upright.reason == "at the event 'place': blocked by put"


def test_where_time_is_short_the_higher_task_gets_what_it_needs():
    events = [{"name": "first", "wait": 0}, {"name": "second", "time": 1.2}]
    first, second = (
        {"name": name, "joints": {"shoulder_pan": angle}, "at": name}
        for name, angle in (("first", 0.8), ("second", -0.8))
    )
    solved(job([first, second], events, ()), missed=["second"])
    solved(job([second, first], events, ()), missed=["first"])


def test_a_lower_task_does_not_take_the_time_that_a_higher_one_needs():
    """From rest at 1 s the joint has a second for 1.8 (1 - 1.8 / 8) = 1.39 rad, so it has to be at 0.11 rad by then."""
    events = [{"name": "first", "time": 1, "wait": 0}, {"name": "second", "time": 2}]
    high, low = (
        {"name": name, "joints": {"shoulder_pan": angle}, "at": name}
        for name, angle in (("second", 1.5), ("first", -1))
    )
    result = solved(job([high, low], events, ()), missed=["first"]).tasks[1]
    assert 1.11 <= result.angle_error < 1.25


def test_a_lower_object_makes_way_for_a_higher_one_that_comes_later():
    cup = CAN | {"name": "cup", "cylinder": CAN["cylinder"] | {"center": [0.4, 0, 0.06]}}
    fetch, set_down = {"name": "fetch", "attach": {"object": "cup", "to": "tcp"}}, {"name": "set", "detach": "cup"}
    again, there = (
        TAKE | {"name": "again", "relative_to": "cup", "at": "fetch"},
        {"name": "there", "frame": "cup", "at": "set"},
    )
    problem = job([TAKE, again, PUT | there, PUT], [GRASP, RELEASE, fetch, set_down], [TABLE, CAN, cup])
    assert 0.045 <= solved(problem, missed=["put"]).tasks[3].error < 0.1, "two radii and the clearance"


def test_a_window_that_the_chosen_times_turn_backwards_is_refused():
    with pytest.raises(InputError, match=r"tasks\[2\].during: the window runs backwards, since 'grasp' comes at"):
        prioc_ros.plan(job([TAKE, PUT, UPRIGHT | {"during": ["grasp", 0.1]}]))


def test_a_load_that_is_too_heavy_is_refused_with_the_event_and_the_joint():
    with pytest.raises(NoSafeMotionError, match="after the event 'grasp', the effort of joint 'shoulder_lift' is"):
        prioc_ros.plan(job(obstacles=[TABLE, CAN | {"mass": 30}]))


def test_a_grasp_that_no_task_places_gets_a_notice():
    plan = prioc_ros.plan(
        job([{"name": "via", "joints": {"shoulder_pan": 0.2}, "at": "via"}], [{"name": "via"}, GRASP])
    )
    assert plan.notices == ("the event 'grasp' attaches 'can' wherever 'tcp' is, since no task counts at it",)


def test_no_part_of_a_job_is_returned_when_the_time_budget_ends():
    with pytest.raises(NoSafeMotionError, match="the time budget ran out before the job's last event"):
        prioc_ros.plan(job(), time_budget=1e-9)


def test_what_takes_no_job_says_so():
    problem = job(events=[GRASP, RELEASE], duration=3)
    plan = prioc_ros.plan(problem)
    for call, cause in (
        (lambda: prioc_ros.plan(problem, "paper"), "only the default solver can plan it"),
        (lambda: prioc_ros.plan(problem, warm_start=plan), "the search takes no warm start"),
        (lambda: prioc_ros.replan(problem, plan, 0.5), "no plan can take over from a running one"),
        (lambda: prioc_ros.solve_postures([problem]), "there is more than one posture to find"),
    ):
        with pytest.raises(InputError, match=f"events: with events, {cause}"):
            call()
