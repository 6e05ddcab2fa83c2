"""Jobs that can be done: events, carried objects and alternatives, as Pinocchio judges them."""

import math
import pickle
import re

import numpy as np
import pinocchio as pin
import pytest
from support.jobs import (
    CAN,
    DOWN,
    GRASP,
    PICK,
    PLACE,
    PUT,
    RELEASE,
    ROBOTS,
    SHELF,
    TABLE,
    TAKE,
    UPRIGHT,
    arm,
    box,
    carried,
    job,
    pose,
    solved,
)

import prioc_ros
from prioc_ros.problem import problem_from_mapping
from prioc_ros.yaml_reader import read_yaml

INTO_SHELF = PUT | {"position": [0.6, 0.35, 0.36]}
FROM_ABOVE, FROM_THE_SIDE = {"position": [0, 0, 0.04], "rpy": DOWN}, {"position": [0, 0, 0.03], "rpy": [0, 1.5708, 0]}
EITHER = {"name": "take", "frame": "tcp", "relative_to": "can", "at": "grasp", "any_of": [FROM_ABOVE, FROM_THE_SIDE]}


def at(name, position, when):
    return {"name": name, "frame": "tcp", "position": position, "at": when}


def speed_at(plan, event):
    return np.abs(plan.trajectory.sample(plan.events[event]).velocity).max()


@pytest.fixture(scope="module")
def pick_and_place():
    problem = job([TAKE, PUT, UPRIGHT])
    return problem, solved(problem)


def test_the_object_goes_with_the_hand_to_its_goal_and_stays_upright(pick_and_place):
    problem, plan = pick_and_place
    assert carried(problem, plan, "place").translation == pytest.approx(PLACE, abs=1e-4)
    tilts = [
        math.acos(min(carried(problem, plan, time).rotation[2, 2], 1))
        for time in np.linspace(*plan.events.values(), 50)
    ]
    assert max(tilts) < 0.101


def test_the_robot_rests_through_each_wait_and_the_last_event_ends_the_plan(pick_and_place):
    _, plan = pick_and_place
    for begin in plan.events.values():
        states = plan.trajectory.sample(begin + np.linspace(0, 0.2, 9))
        assert np.ptp(states.position, axis=0).max() < 1e-12
    assert plan.trajectory.duration == pytest.approx(plan.events["place"] + 0.2)


def test_the_efforts_bear_the_mass_from_the_grasp_until_the_release(pick_and_place):
    problem, plan = pick_and_place
    bare, motion = arm().model, plan.trajectory
    loaded, tcp = bare.copy(), bare.frames[bare.getFrameId("tcp")]
    held = tcp.placement * pose(problem, plan, "tcp", "grasp").actInv(pin.SE3(np.eye(3), np.array(PICK)))
    loaded.inertias[tcp.parentJoint] += held.act(pin.Inertia.FromCylinder(0.5, 0.02, 0.12))
    for time, *state, effort in zip(motion.times, *motion.tables, strict=True):
        model = loaded if plan.events["grasp"] <= time < plan.events["place"] else bare
        assert effort == pytest.approx(pin.rnea(model, model.createData(), *state) + arm().damping * state[1], abs=1e-6)


def test_a_carried_object_is_not_dragged_over_what_it_stood_on(pick_and_place):
    problem, plan = pick_and_place
    half_way = (plan.events["grasp"] + 0.2 + plan.events["place"]) / 2
    can = carried(problem, plan, half_way)
    tilt = math.acos(min(can.rotation[2, 2], 1))
    assert can.translation[2] - 0.06 * math.cos(tilt) - 0.02 * math.sin(tilt) > 0.001


def test_a_plan_and_its_job_survive_a_file_and_a_pickle(pick_and_place, tmp_path):
    problem, plan = pick_and_place
    prioc_ros.save_plan(plan, tmp_path / "plan.json")
    loaded = prioc_ros.load_plan(tmp_path / "plan.json")
    assert loaded.events == plan.events
    assert prioc_ros.check_plan(problem, loaded).violations == ()
    again = prioc_ros.plan(pickle.loads(pickle.dumps(problem)))
    assert np.array_equal(again.trajectory.positions, plan.trajectory.positions)


def test_an_event_with_no_wait_is_passed_at_speed_and_that_saves_time():
    tasks = [at("first", [0.45, -0.15, 0.3], "via"), at("second", [0.45, 0.3, 0.35], "there")]
    passing = solved(problem := job(tasks, [{"name": "via"}, {"name": "there"}], ()))
    stopping = solved(job(tasks, [{"name": "via", "wait": 0}, {"name": "there"}], ()))
    assert pose(problem, passing, "tcp", "via").translation == pytest.approx([0.45, -0.15, 0.3], abs=1e-4)
    assert speed_at(passing, "via") > 0.2
    assert speed_at(stopping, "via") == 0
    assert passing.trajectory.duration < 0.97 * stopping.trajectory.duration


def test_a_leg_takes_about_as_long_as_the_closed_form_says():
    """One joint goes 1.5 rad at 1.8 rad/s and 8 rad/s², past a mark on its way."""
    tasks = [
        {"name": name, "joints": {"shoulder_pan": angle}, "at": name} for name, angle in (("mark", 0.4), ("goal", 1.5))
    ]
    plan = solved(job(tasks, [{"name": "mark"}, {"name": "goal"}], ()))
    assert 1 <= plan.trajectory.duration / (1.5 / 1.8 + 1.8 / 8) < 1.1


def test_fixed_times_are_kept_exactly_whatever_the_step():
    plan = solved(job(events=[{"name": "via", "time": 0.713}, GRASP | {"time": 1.9}, RELEASE], duration=5))
    assert plan.events == pytest.approx({"via": 0.713, "grasp": 1.9, "place": 4.8}, abs=1e-9)


def test_a_job_lasts_until_a_task_in_seconds():
    problem = job([TAKE, PUT, at("late", [0.4, 0, 0.45], 4.0)], [GRASP, RELEASE, {"name": "done"}])
    assert pose(problem, solved(problem), "tcp", 4.0).translation == pytest.approx([0.4, 0, 0.45], abs=1e-4)


@pytest.mark.parametrize(("time", "events"), [(0.7, [GRASP, RELEASE]), (4.0, [GRASP, RELEASE | {"wait": 0}])])
def test_events_keep_out_of_the_way_of_a_task_in_seconds(time, events):
    problem = job([at("timed", [0.4, 0, 0.4], time), TAKE, PUT], events)
    assert pose(problem, solved(problem), "tcp", time).translation == pytest.approx([0.4, 0, 0.4], abs=1e-4)


def test_a_goal_for_an_object_at_the_end_is_met_when_it_is_let_go():
    at_the_end = {key: value for key, value in PUT.items() if key != "at"}
    problem = job([at_the_end, TAKE, at("leave", [0.4, 0, 0.4], "away")], [GRASP, RELEASE, {"name": "away"}])
    assert carried(problem, solved(problem), "place").translation == pytest.approx(PLACE, abs=1e-4)


def test_fingers_that_no_task_names_stay_as_they_are():
    robot = prioc_ros.load_robot(
        ROBOTS / "arm.urdf.xacro",
        arguments={"gripper": "true"},
        frames={"tcp": {"parent": "flange", "position": [0, 0, 0.08]}},
    )
    start = {"shoulder_lift": 0.2, "elbow_bend": 1.4, "wrist_bend": 1.3, "finger": 0.04}
    problem = prioc_ros.Problem(robot, [TAKE, PUT], start=start, obstacles=[TABLE, CAN], events=[GRASP, RELEASE])
    assert solved(problem).trajectory.positions[:, robot.joint_index("finger")] == pytest.approx(0.04, abs=1e-4)


def test_the_grasp_is_chosen_knowing_where_the_object_must_go():
    assert solved(job([PUT, EITHER])).tasks[1].choice == 0
    problem = job([INTO_SHELF, EITHER, UPRIGHT], obstacles=[TABLE, CAN, *SHELF])
    plan = solved(problem)
    assert [result.choice for result in plan.tasks] == [None, 1, None]
    assert carried(problem, plan, "place").translation == pytest.approx([0.6, 0.35, 0.36], abs=1e-4)


def test_what_a_grasp_leaves_free_is_chosen_for_the_place_too():
    """The hand has to point along x at the end, so only one of all the ways to hold the can will do."""
    anyhow = {key: value for key, value in TAKE.items() if key != "rpy"}
    along_x = {"name": "along", "frame": "tcp", "axis": "z", "direction": [1, 0, -1], "at": "place"}
    problem = job([anyhow, PUT, along_x])
    assert pose(problem, solved(problem), "tcp", "grasp").rotation[:, 2] == pytest.approx(
        [0.7071, 0, -0.7071], abs=2e-3
    )


def test_a_goal_follows_an_object_that_was_put_down_before():
    cup = CAN | {"name": "cup", "cylinder": CAN["cylinder"] | {"center": [0.4, 0, 0.06]}, "touch": ["can"]}
    onto = {
        "name": "onto",
        "frame": "cup",
        "relative_to": "can",
        "position": [0, 0, 0.12],
        "rpy": [0, 0, 0],
        "at": "set",
    }
    events = [
        GRASP,
        RELEASE,
        {"name": "fetch", "attach": {"object": "cup", "to": "tcp"}},
        {"name": "set", "detach": "cup"},
    ]
    problem = job(
        [TAKE, PUT, TAKE | {"name": "again", "relative_to": "cup", "at": "fetch"}, onto], events, [TABLE, CAN, cup]
    )
    placed = carried(problem, solved(problem), "set", [0.4, 0, 0.06], "fetch")
    assert placed.translation == pytest.approx(np.add(PLACE, [0, 0, 0.12]), abs=3e-4)


def test_the_carried_object_keeps_its_clearance():
    problem = job([TAKE, PUT, UPRIGHT], obstacles=[TABLE, CAN, box("wall", [0.65, 0, 0.08], [0.9, 0.02, 0.16])])
    plan = solved(problem)
    centers = np.array([carried(problem, plan, time).translation for time in np.linspace(*plan.events.values(), 200)])
    assert centers[np.abs(centers[:, 1]) < 0.02, 2].min() > 0.16 + 0.055


def test_an_object_that_is_held_at_the_start_can_be_put_down():
    held = CAN | {"cylinder": CAN["cylinder"] | {"center": [0, 0, 0.03]}, "held_by": "tcp", "touch": ["table"]}
    problem = job([{"name": "put", "frame": "can", "position": PLACE}], [RELEASE], [TABLE, held])
    assert pose(problem, solved(problem), "tcp", "place").act(np.array([0, 0, 0.03])) == pytest.approx(PLACE, abs=1e-4)


def test_a_job_starts_from_a_moving_robot_and_waits_for_an_obstacle_to_leave():
    motion = [{"time": 3, "offset": [0, 0, 0]}, {"time": 4, "offset": [1, 0, 0]}]
    ball = {"name": "ball", "sphere": {"center": [0.45, 0.3, 0.3], "radius": 0.1}, "motion": motion}
    plan = solved(job(obstacles=[TABLE, CAN, ball], start_velocity={"shoulder_pan": 1.0}))
    assert plan.trajectory.velocities[0, 0] == 1.0
    assert plan.events["place"] > 3


def test_the_robot_does_not_wait_where_an_obstacle_is_about_to_pass():
    motion = [{"time": 1.5, "offset": [0, 0, 0]}, {"time": 2.5, "offset": [0, -1.6, 0]}]
    ball = {"name": "ball", "sphere": {"center": [0.7, 0.8, 0.3], "radius": 0.05}, "motion": motion}
    events = [{"name": "look", "wait": 2}, {"name": "back"}]
    plan = solved(job([at("there", [0.72, 0, 0.25], "look")], events, [ball]))
    assert plan.events["look"] > 2


def test_the_manuals_job_is_done():
    page = (ROBOTS.parents[1] / "docs/jobs.md").read_text(encoding="utf-8")
    keys = read_yaml(re.search("```yaml\n(.*?)```", page, re.DOTALL)[1])
    problem = problem_from_mapping(keys, folder=ROBOTS.parent)
    assert carried(problem, solved(problem), "lifted").translation == pytest.approx([0.5, -0.25, 0.11], abs=1e-4)


def test_a_hand_gives_an_object_to_another():
    robot = prioc_ros.load_robot(ROBOTS / "humanoid.urdf.xacro", arguments={"legs": "false"})
    ball = {"name": "ball", "sphere": {"center": [0, -0.06, 0], "radius": 0.02}, "held_by": "left_hand", "mass": 0.2}
    tasks = [
        {"name": "meet", "frame": "ball", "relative_to": "right_hand", "position": [0, 0.06, 0], "at": "hand_over"},
        {"name": "put", "frame": "ball", "position": [0.2, -0.55, 1.2], "at": "there"},
    ]
    events = [{"name": "hand_over", "attach": {"object": "ball", "to": "right_hand"}}, {"name": "there"}]
    start = {"left_elbow_bend": -1.5, "right_elbow_bend": -1.5}
    problem = prioc_ros.Problem(robot, tasks, start=start, obstacles=[ball], events=events, limits={"acceleration": 8})
    held = pose(problem, solved(problem), "right_hand", "there").act(np.array([0, 0.06, 0]))
    assert held == pytest.approx([0.2, -0.55, 1.2], abs=2e-4)


class TestAlternativesWithoutEvents:
    TASKS = (
        {"name": "via", "frame": "tcp", "at": 1.0, "any_of": [{"position": [2, 0, 0]}, {"position": [0.4, 0.2, 0.4]}]},
        {"name": "end", "frame": "tcp", "any_of": [{"position": [-0.4, 0, 0.5]}, {"position": [0.4, -0.2, 0.4]}]},
    )

    def test_one_that_can_be_reached_is_chosen_and_then_the_nearest(self):
        problem = job(self.TASKS, (), ())
        plan = solved(problem)
        assert [result.choice for result in plan.tasks] == [1, 1]
        assert pose(problem, plan, "tcp", 1.0).translation == pytest.approx([0.4, 0.2, 0.4], abs=1e-4)

    def test_the_choice_suits_the_lower_tasks(self):
        behind = {"name": "behind", "frame": "tcp", "position": [-0.4, 0, 0], "free": ["y", "z"]}
        assert solved(job([self.TASKS[1], behind], (), ())).tasks[0].choice == 0

    def test_replanning_and_postures_take_them(self):
        problem = job(self.TASKS[1:], (), (), duration=1.5)
        assert prioc_ros.replan(problem, solved(problem), 0.4).tasks[0].choice == 1
        (posture,) = prioc_ros.solve_postures([problem])
        assert (posture.reached, posture.tasks[0].choice) == (True, 1)
