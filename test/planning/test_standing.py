"""Plans of a robot that stands, judged by Pinocchio's free-flyer."""

from pathlib import Path

import numpy as np
import pytest
from support.standing import FEET, floating_coman, standing

import prioc_ros
from benchmarks.standing.judge import judged
from benchmarks.standing.slsqp import Rival
from prioc_ros.planning.default.constraints.planted import Planted
from prioc_ros.planning.default.contact_residuals import planted
from prioc_ros.planning.default.planted_way import PlantedWay

EXAMPLES = Path(__file__).parents[2] / "examples"
LEFT, RIGHT = FEET
REACH = [
    {"name": "left_hand", "frame": "l_wrist", "position": [0.5, 0.35, 0.65]},
    {"name": "right_hand", "frame": "r_wrist", "position": [0.62, -0.35, 0.65]},
]
FAR = [{"name": "hand", "frame": "r_wrist", "position": [0.8, -0.15, 0.65]}]
STEP = [LEFT, RIGHT | {"during": [0, 1.0]}, RIGHT | {"name": "again", "during": [1.8, "end"]}]


def sound_plan(problem, **options):
    plan = prioc_ros.plan(problem, **options)
    assert plan.converged
    assert judged(problem, plan).is_sound
    assert prioc_ros.check_plan(problem, plan).executable
    return plan


def least_errors(problem, plan):
    rival, ends = Rival(problem), []
    for _ in problem.tasks:
        ends.append(rival.best(ends, plan.trajectory.positions[[-1, 0]]))
    return [end.error for end in ends]


def blockers(result, kind):
    return {one.name for one in result.blocked_by if one.kind == kind}


def test_a_reach_that_would_topple_it_is_missed_by_the_least_and_names_balance():
    problem = standing(REACH)
    plan = sound_plan(problem)
    first, second = plan.tasks
    assert first.reached
    assert blockers(second, "balance") == {"left", "right"}
    assert not blockers(second, "friction")
    assert "limited by balance on left and right" in second.reason
    assert second.error == pytest.approx(least_errors(problem, plan)[1], abs=5e-4)


def test_it_rests_at_the_limit_of_a_weak_joint():
    problem = standing(FAR, limits={"joints": {"RShSag": {"effort": 2.0}, "RShLat": {"effort": 2.0}}})
    plan = sound_plan(problem)
    assert np.abs(plan.trajectory.efforts[-1] / problem.joint_limits.effort).max() > 0.995
    assert plan.tasks[0].error == pytest.approx(least_errors(problem, plan)[0], abs=5e-4)


def test_a_reach_so_quick_that_its_wrenches_curve_between_points_still_does_as_well_as_its_postures():
    plan = sound_plan(standing(REACH, duration=0.9, step=0.03), explain=False)
    assert [one.name for one in plan.trace] == ["keyframes", "keyframes", "least objective"]


def test_the_centre_of_mass_rests_within_the_margin_that_is_asked():
    robot, errors = floating_coman(), []
    for scale in (0.3, 0.8):
        plan = sound_plan(standing(FAR, limits={"support_scale": scale}))
        end = robot.kinematics(plan.trajectory.positions[-1])
        ahead = end.center_of_mass()[0][0, 0] - end.placement("l_foot")[0, 0, 3]
        assert ahead == pytest.approx(scale * 0.1, abs=2e-4)
        errors.append(plan.tasks[0].error)
    assert errors[0] > errors[1] + 0.04


def test_one_step_reaches_what_standing_does_not():
    plan = sound_plan(standing(FAR, contacts=STEP, duration=3.2))
    assert plan.tasks[0].reached
    foot = floating_coman().kinematics(plan.trajectory.sample([1.0, 1.4, 1.8]).position).placement("r_foot")
    assert foot[:, 2, 3] == pytest.approx([0, 0.03, 0], abs=0.02)
    assert foot[1, 2, 3] > 0.029
    assert foot[2, 0, 3] > foot[0, 0, 3] + 0.1


def test_a_hand_on_a_table_lets_the_other_reach_further():
    palm = {"name": "palm", "frame": "l_wrist", "during": [1.2, "end"], "height": 0.5}
    plan = sound_plan(standing(FAR, contacts=[*FEET, palm], duration=2.6))
    assert plan.tasks[0].reached
    assert plan.trajectory.contacts["palm"][-1, 2] > 20
    assert not plan.trajectory.wrenches_at(1.2)["palm"].any()


def test_a_slippery_floor_under_a_hand_on_a_wall_names_friction():
    wall = {"name": "wall", "frame": "l_wrist", "normal": "-x", "friction": 0.02}
    feet = [one | {"friction": 0.03} for one in FEET]
    (hand,) = sound_plan(standing(FAR, contacts=[*feet, wall], duration=3.0)).tasks
    assert blockers(hand, "friction")


def test_with_no_duration_it_takes_the_time_to_sway():
    plan = sound_plan(standing(duration=None, self_collision=True))
    assert plan.tasks[0].reached
    assert 1.0 < plan.trajectory.duration < 2.0


def test_a_new_plan_takes_over_in_mid_motion():
    problem = standing()
    first = prioc_ros.plan(problem)
    moved = standing([{"name": "hand", "frame": "l_wrist", "position": [0.35, 0.2, 0.6]}])
    whole = prioc_ros.replan(moved, first, 0.5, keep_times=True)
    assert whole.tasks[0].reached
    assert judged(moved, whole).is_sound
    later = prioc_ros.replan(moved, first, 0.51)
    assert np.array_equal(later.trajectory.positions[0], first.trajectory.sample(0.51).position)


def test_a_posture_alone_is_balanced_too():
    problem = standing(FAR)
    (posture,) = prioc_ros.solve_postures([problem])
    assert posture.tasks[0].error == pytest.approx(prioc_ros.plan(problem).tasks[0].error, abs=2e-4)


def test_a_foot_that_cannot_land_gets_no_plan():
    with pytest.raises(prioc_ros.NoSafeMotionError, match="no place was found for 'again'"):
        prioc_ros.plan(standing(contacts=[*STEP[:2], STEP[2] | {"height": -0.6}], duration=3.0))


def test_only_the_default_solver_takes_contacts():
    with pytest.raises(prioc_ros.InputError, match="only the default solver keeps a floating base in balance"):
        prioc_ros.plan(standing(), "paper")


def test_contacts_change_at_events_where_the_robot_rests():
    contacts = [LEFT, RIGHT | {"during": ["start", "lift"]}, RIGHT | {"name": "again", "during": ["land", "end"]}]
    events = [{"name": "lift"}, {"name": "land", "wait": 0.2}, {"name": "reach"}]
    plan = sound_plan(standing(FAR, contacts=contacts, events=events, duration=None))
    assert plan.tasks[0].reached
    changes = [plan.events["lift"], plan.events["land"]]
    assert not plan.trajectory.sample(changes).velocity.any()
    wrenches = plan.trajectory.wrenches_at([*changes, plan.events["reach"]])
    assert wrenches["left"][:2, 2] == pytest.approx(28.88 * 9.81, abs=0.1)
    assert wrenches["again"][2, 2] > 100


def test_a_miss_in_a_job_names_balance_and_not_the_reach():
    plan = prioc_ros.plan(standing(FAR, events=[{"name": "reach"}], duration=None), explain_budget=None)
    kinds = {one.kind for one in plan.tasks[0].blocked_by}
    assert "balance" in kinds
    assert "out_of_reach" not in kinds


def test_a_start_that_moves_a_planted_foot_is_refused():
    with pytest.raises(prioc_ros.InputError, match="start_velocity: it moves the contact 'left' at"):
        standing(start_velocity={"LKneeSag": 1.0})


def test_in_a_job_a_contact_changes_only_at_an_event():
    with pytest.raises(prioc_ros.InputError, match=r"contacts\[1\].during: in a job, .* Add one with `time: 1.0`"):
        standing(contacts=STEP, events=[{"name": "reach"}], duration=None)


@pytest.mark.parametrize("name", ["step", "lean", "paw"])
def test_the_examples_reach_their_targets(name):
    plan = sound_plan(prioc_ros.load_problem(EXAMPLES / f"{name}.yaml"))
    assert all(result.reached for result in plan.tasks)


def test_after_a_step_that_leaves_room_both_feet_bear():
    wrenches = prioc_ros.plan(prioc_ros.load_problem(EXAMPLES / "step.yaml")).trajectory.contacts
    rear, front = (wrenches[name][-1, 2] for name in ("left_foot", "right_foot_ahead"))
    assert 0.25 < rear / (rear + front) < 0.6


def test_the_contacts_take_up_a_load_that_is_picked_up():
    can = {"name": "can", "sphere": {"center": [0.35, -0.2, 0.5], "radius": 0.02}, "mass": 2.0, "allow": ["RForearm"]}
    tasks = [
        {"name": "take", "frame": "r_wrist", "position": [0.35, -0.2, 0.56], "at": "grasp"},
        {"name": "raise", "frame": "can", "position": [0.3, -0.05, 0.7]},
    ]
    events = [{"name": "grasp", "attach": {"object": "can", "to": "r_wrist"}}, {"name": "done"}]
    plan = sound_plan(standing(tasks, obstacles=[can], events=events, duration=None))
    carried = sum(plan.trajectory.contacts.values())[[0, -1], 2]
    assert carried == pytest.approx([28.88 * 9.81, 30.88 * 9.81], abs=0.1)


def test_a_foot_that_has_turned_right_round_is_not_planted():
    problem = standing()
    foothold, start = problem.footholds[0], problem.start_state.position
    turned = foothold._replace(pose=foothold.pose @ np.diag([-1.0, -1.0, 1.0, 1.0]))
    norms = [
        planted(problem.robot, one).norms(problem.robot.tree.core, [start], [0.0])[0] for one in (foothold, turned)
    ]
    assert norms[0] < 1e-12
    assert norms[1] > 0.1


def test_a_hand_that_lands_far_from_its_task_gets_a_notice():
    palm = {"name": "palm", "frame": "l_wrist", "during": [1.5, "end"]}
    table = {"name": "table", "frame": "l_wrist", "position": [1.0, 0.2, 0.55], "at": 1.5}
    (notice,) = prioc_ros.plan(standing([table], contacts=[*FEET, palm], duration=2.5), explain=False).notices
    assert "the contact 'palm' bears although the task 'table' for its frame is missed" in notice


def test_no_keyframe_has_a_hip_that_is_turned_right_over():
    wide = {f"RHip{axis}": {"lower": -3.3, "upper": 3.3} for axis in ("Sag", "Lat", "Yaw")}
    problem = standing(limits={"joints": wide})
    robot, start, limits = problem.robot, problem.start_state.position, problem.joint_limits
    over, squat = start.copy(), start.copy()
    over[[robot.joint_index(name) for name in wide]] += np.pi
    for joint, angle in (("HipSag", -0.9), ("KneeSag", 1.2), ("AnkSag", -0.3)):
        squat[[robot.joint_index(side + joint) for side in "LR"]] += 1.3 * angle
    way = PlantedWay(robot, Planted(problem).at_keyframe(2.0), limits.lower, limits.upper, start)
    assert way.leads_to(np.array([squat, over, start])).tolist() == [True, False, True]
