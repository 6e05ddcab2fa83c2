"""Each named cause is tested by its remedy: without it, the miss shrinks."""

import dataclasses
import functools
import pickle

import numpy as np
import pytest
from support.coman_cases import cases, reference
from support.robots import planar_arm

import prioc_ros
from prioc_ros import Blocker, Limits, NoSafeMotionError, PositionTask, PostureTask, Problem
from prioc_ros.planning import budget
from prioc_ros.planning.default import what_if
from prioc_ros.planning.explanation import Explainer
from prioc_ros.resources import resource_path

ARM = prioc_ros.robot_from_urdf(planar_arm(3))


def without(problem, blocker):
    if blocker.kind == "task":
        return dataclasses.replace(problem, tasks=[task for task in problem.tasks if task.name != blocker.name])
    if blocker.kind == "time":
        return dataclasses.replace(problem, duration=4 * problem.duration)
    limits, joint = problem.limits.of_robot(problem.robot), problem.robot.joint_index(blocker.name)
    name = blocker.kind.removesuffix("_limit")
    wider = {"lower": limits.lower[joint] - 0.3, "upper": limits.upper[joint] + 0.3}
    override = wider if name == "position" else {name: 3 * getattr(limits, name)[joint]}
    return dataclasses.replace(problem, limits=dataclasses.replace(problem.limits, joints={blocker.name: override}))


@pytest.mark.parametrize(
    "problem",
    [
        reference(),
        reference(duration=0.3),
        *(cases()[number][0] for number in (1, 3, 8, 13, 16)),
        Problem(ARM, [PositionTask("up", "tip", (0, 0, 1.4))], 0.5, {"joint1": 1.5}, limits=Limits(0.0, 1.0, 0.1)),
    ],
)
def test_removing_a_named_cause_shrinks_the_miss(problem):
    missed = [result for result in prioc_ros.plan(problem).tasks if not result.reached]
    assert any(result.blocked_by for result in missed)
    for result in missed:
        assert result.blocked_by
        assert result.explained
        for blocker in result.blocked_by:
            if blocker.kind == "out_of_reach":
                (task,) = (task for task in problem.tasks if task.name == blocker.name)
                assert not prioc_ros.plan(dataclasses.replace(problem, tasks=[task], duration=5.0)).tasks[0].reached
                continue
            (after,) = (other for other in prioc_ros.plan(without(problem, blocker)).tasks if other.name == result.name)
            assert after.error < result.error - 1e-4, blocker


def test_a_higher_task_that_is_not_in_the_way_is_not_named():
    tasks = [
        PostureTask("last", {"joint3": 0.5}),
        PostureTask("first", {"joint1": 0.5}),
        PostureTask("rival", {"joint1": 0.0}),
    ]
    assert prioc_ros.plan(Problem(ARM, tasks, 1.0)).tasks[2].blocked_by == (Blocker("task", "first"),)


def test_tasks_that_block_in_each_others_place_are_named_together():
    tasks = [PostureTask(name, {joint: 0.5}) for name, joint in (("a", "joint1"), ("b", "joint2"), ("c", "joint1"))]
    result = prioc_ros.plan(Problem(ARM, [*tasks, PostureTask("rival", {"joint1": 0.0})], 1.0)).tasks[3]
    assert result.reason == "blocked by a and c"


def test_too_little_time_comes_with_a_duration_that_is_enough():
    problem = Problem(ARM, [PostureTask("far", {"joint3": 2.5})], 0.4)
    result = prioc_ros.plan(problem).tasks[0]
    assert result.reason == "too little time (reached in 0.6 s); joint3 is at its speed limit"
    assert result.blocked_by == (Blocker("time", "far"), Blocker("velocity_limit", "joint3"))
    assert prioc_ros.plan(dataclasses.replace(problem, duration=0.6)).tasks[0].reached


def test_a_window_that_is_missed_at_the_start_says_so_and_is_met_later():
    plan = prioc_ros.plan(Problem(ARM, [PostureTask("bent", {"joint3": 0.5}, during=(0, 1))], 1.0))
    assert plan.tasks[0].angle_error == pytest.approx(0.5)
    assert "already missed at the start" in plan.tasks[0].reason
    np.testing.assert_allclose(plan.trajectory.positions[25:, 2], 0.5, atol=5e-3)


def test_a_target_beyond_the_arm_is_out_of_reach():
    tasks = [PostureTask("folded", {"joint2": 2.0}), PositionTask("far", "tip", (2, 0, 0))]
    result = prioc_ros.plan(Problem(ARM, tasks, 2.0)).tasks[1]
    assert result.blocked_by == (Blocker("task", "folded"), Blocker("out_of_reach", "far"))
    assert result.reason == "blocked by folded; out of reach even alone, by 500.0 mm"


def test_a_later_window_is_not_all_that_a_target_beyond_the_arm_needs():
    (result,) = prioc_ros.plan(Problem(ARM, [PositionTask("far", "tip", (-2, 0, 0), during=(0, 1))], 1.0)).tasks
    assert result.blocked_by == (Blocker("out_of_reach", "far"), Blocker("time", "far"))


@pytest.mark.parametrize(("during", "step"), [(None, "attain"), ((1.0, "end"), "match")])
def test_a_duration_that_the_time_budget_left_too_long_has_not_converged(monkeypatch, during, step):
    def out_of_time(*_):
        raise budget.OutOfTimeError

    problem = Problem(ARM, [PositionTask("tip", "tip", (1.0, 0, 0.5), during=during)])
    short = prioc_ros.plan(problem)
    monkeypatch.setattr(f"prioc_ros.planning.default.duration.{step}", out_of_time)
    ample = prioc_ros.plan(problem, time_budget=1e3)
    assert ample.trajectory.duration > short.trajectory.duration
    assert (short.converged, ample.converged, ample.tasks[0].reached) == (True, False, True)


def test_nothing_is_blamed_for_what_the_time_budget_cost():
    demo = prioc_ros.load_problem(resource_path("config/demo.yaml"))
    left_hand, right_hand, _ = prioc_ros.plan(demo, time_budget=0, explain_budget=None).tasks
    assert left_hand.reached
    assert right_hand.blocked_by == (Blocker("task", "left_hand"),)
    assert right_hand.reason == "a fresh search with no time budget misses it by 107.2 mm; blocked by left_hand"
    apart = [PositionTask("left", "l_wrist", (0.25, 0.3, 0.25)), PositionTask("right", "r_wrist", (0.25, -0.3, 0.25))]
    _, right = prioc_ros.plan(dataclasses.replace(demo, tasks=apart), time_budget=0, explain_budget=None).tasks
    assert (right.blocked_by, right.reason) == ((), "a fresh search with no time budget reaches it")


def test_nothing_is_blamed_for_what_a_warm_start_cost():
    """The search stays near the earlier plan, on the side where the joint's limit bars the way."""
    arm = prioc_ros.robot_from_urdf(planar_arm(1, axis=(0, 0, 1)))
    stay = prioc_ros.plan(Problem(arm, [PostureTask("stay", {"joint1": 2.4})], 5.0, start={"joint1": 2.4}))
    task = PositionTask("behind", "tip", (0.5 * np.cos(-2.5), 0.5 * np.sin(-2.5), 0))
    (result,) = prioc_ros.plan(Problem(arm, [task], 5.0, start={"joint1": 2.4}), warm_start=stay).tasks
    assert (result.blocked_by, result.reason) == ((), "a fresh search with no time budget reaches it")


def test_a_target_that_only_a_local_search_misses_is_not_out_of_reach():
    """The short way to it is barred by the joint's limit, and the long way is open."""
    task = PositionTask("behind", "tip", (0.5 * np.cos(-2.5), 0.5 * np.sin(-2.5), 0))
    problem = Problem(prioc_ros.robot_from_urdf(planar_arm(1, axis=(0, 0, 1))), [task], 5.0, start={"joint1": 2.4})
    assert prioc_ros.plan(problem).tasks[0].reached
    (result,) = prioc_ros.plan(dataclasses.replace(problem, search="local")).tasks
    assert result.blocked_by == (Blocker("position_limit", "joint1"),)


@pytest.mark.parametrize("duration", [1.0, None])
def test_a_task_that_is_due_too_soon_is_told_to_wait_and_not_to_last_longer(duration):
    (result,) = prioc_ros.plan(Problem(ARM, [PostureTask("soon", {"joint3": 2.5}, at=0.2)], duration)).tasks
    assert result.blocked_by[0] == Blocker("time", "soon")
    assert result.reason.startswith("too little time (reached with all times multiplied by 4)")
    assert prioc_ros.plan(Problem(ARM, [PostureTask("soon", {"joint3": 2.5}, at=0.8)], 4.0)).tasks[0].reached


@pytest.fixture
def solves(monkeypatch):
    """The changed problems that were solved. Each takes a second, and nothing else takes any time."""
    solved = []

    def counted(solve):
        return lambda problem, *given, **keys: (solve(problem, *given, **keys), solved.append(problem))[0]

    for name in ("by_postures", "by_motion"):
        monkeypatch.setattr(what_if, name, counted(getattr(what_if, name)))
    monkeypatch.setattr(budget, "perf_counter", lambda: float(len(solved)))
    return solved


def test_an_explanation_waits_until_it_is_read(solves):
    result = prioc_ros.plan(reference()).tasks[1]
    assert result.error > 0.1
    assert not solves
    assert pickle.loads(pickle.dumps(result)) == result
    assert solves


@pytest.mark.parametrize("time_budget", [None, 1e3])
def test_the_search_that_made_a_plan_is_not_made_again_to_explain_it(solves, time_budget):
    """It is the longest of all, and would hold back the causes that are soon found."""
    tasks = [PostureTask("a", {"joint1": 0.5}), PostureTask("b", {"joint1": 0.0}, during=(0.5, 1.0))]
    result = prioc_ros.plan(Problem(ARM, tasks, 1.0), time_budget=time_budget, explain_budget=1.5).tasks[1]
    assert result.blocked_by == (Blocker("task", "a"),)


def test_explanations_can_be_left_out(solves, tmp_path):
    plan = prioc_ros.plan(reference(), explain=False)
    prioc_ros.save_plan(plan, tmp_path / "plan.json")
    assert prioc_ros.load_plan(tmp_path / "plan.json").tasks == plan.tasks
    assert [(one.explained, one.reason, one.blocked_by) for one in plan.tasks[:2]] == [(True, "", ()), (False, "", ())]
    assert not solves


def test_explanations_that_run_out_of_time_say_so_and_keep_what_they_found(solves):
    _, right_hand, torso = prioc_ros.plan(reference(), explain_budget=2.5).tasks
    assert right_hand.blocked_by == (Blocker("task", "left_hand"),)
    assert right_hand.reason == "blocked by left_hand; the time for explanations ran out before every cause was found"
    assert torso.reason == "the time for explanations ran out before a cause was found"
    assert (right_hand.explained, torso.explained, len(solves)) == (False, False, 3)


def test_explanations_go_on_where_their_time_ran_out(solves):
    whole = [result.reason for result in prioc_ros.plan(reference(), explain_budget=None).tasks]
    needed, explainer = len(solves), Explainer(reference(), prioc_ros.plan(reference()))
    assert not explainer.within(2.5).tasks[1].explained
    assert [result.reason for result in explainer.within(None).tasks] == whole
    assert len(solves) == 2 * needed


@pytest.mark.parametrize("again", [False, True])
def test_the_reason_for_a_missed_required_task_is_sought_within_the_time_budget(solves, again):
    problem = Problem(ARM, [PostureTask("a", {"joint1": 0.5}), PostureTask("b", {"joint1": 0.0}, required=True)], 1.0)
    old = prioc_ros.plan(dataclasses.replace(problem, tasks=problem.tasks[:1]))
    plan = (
        functools.partial(prioc_ros.replan, problem, old, 0.0) if again else functools.partial(prioc_ros.plan, problem)
    )
    with pytest.raises(NoSafeMotionError, match=r"'b' is missed by [\d.]+ deg: the time for explanations ran out"):
        plan(time_budget=0.9)
    assert len(solves) <= 1
    with pytest.raises(NoSafeMotionError, match=r"deg: blocked by a$"):
        plan(time_budget=1e3)


def test_many_misses_share_their_solves(solves):
    """Task 20 takes the joint that all later ones want. A solve for each miss and higher task makes 300."""
    free = [PostureTask(f"free{index}", {"joint3": 0.2}) for index in range(20)]
    rivals = [PostureTask(f"rival{index}", {"joint1": 0.05 * index}) for index in range(13)]
    plan = prioc_ros.plan(Problem(ARM, free + rivals, 2.0), explain_budget=None)
    assert [one.blocked_by for one in plan.tasks[21:]] == 12 * [(Blocker("task", "rival0"),)]
    assert sum(len(problem.tasks) > 17 for problem in solves) < 50


@pytest.mark.parametrize("keys", [{"explain": 1}, {"explain_budget": -1}, {"time_budget": "1 s"}])
def test_a_bad_budget_is_refused_by_name(keys):
    with pytest.raises(prioc_ros.InputError, match=f"^{next(iter(keys))}: "):
        prioc_ros.plan(reference(), **keys)
