"""A job, and a robot that stands, in RViz."""

from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Vector3, Wrench
from prioc_ros.msg import Contact, ContactWrenches, Plan
from sensor_msgs.msg import JointState
from support.shown_job import ARM, GRASP, OVER, PLACE, START, can_at, job_and_plan, job_keys, tip_at
from support.shown_stance import standing_still
from visualization_msgs.msg import MarkerArray

from prioc_ros.problem.problem_writer import plain_keys, save_problem
from prioc_ros.ros.markers.goals import pinned, shifted
from prioc_ros.ros.markers.rviz_markers import marker_array
from prioc_ros.ros.markers.shown_plan import ShownPlan
from prioc_ros.ros.messages import event_message, obstacle_message, task_message
from prioc_ros.ros.results import event_times, result_message
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import trajectory_message
from prioc_ros.tasks import task_from_mapping

PROBLEM, PLAN = job_and_plan()


@pytest.fixture
def site(tmp_path):
    (tmp_path / "arm.urdf").write_text(ARM)
    (tmp_path / "site.yaml").write_text("robot: {model: arm.urdf}")
    return Site(str(tmp_path / "site.yaml"))


def job_message():
    keys = job_keys()
    writers = {"tasks": task_message, "obstacles": obstacle_message, "events": event_message}
    message = Plan(**{name: list(map(write, keys[name])) for name, write in writers.items()})
    message.trajectory, message.event_times = trajectory_message(PLAN.trajectory), event_times(PLAN)
    message.results = list(map(result_message, PLAN.tasks))
    return message


def xyz(marker):
    return [getattr(marker.pose.position, axis) for axis in "xyz"]


def test_the_chosen_goal_and_the_events_are_marked_and_the_preview_carries_the_object(site):
    plan = ShownPlan(site, job_message())
    shown = marker_array(plan.scene, "base").markers
    texts = {group: [one.text for one in shown if one.ns == group and one.text] for group in ("labels", "events")}
    assert texts["labels"] == ["1: take[1] at grasp", "2: put at place", "3: pass at over", "4: leave"]
    assert texts["events"] == ["grasp, 1.00 s", "over, 2.00 s", "place, 3.00 s", "away, 4.00 s"]
    dots = [xyz(one) for one in shown if one.ns == "events" and not one.text]
    assert np.allclose(dots[:3], [tip_at(GRASP), tip_at(OVER), can_at(PLACE)])
    assert np.allclose(plan.drawings[0].anchor, tip_at(GRASP))
    places = [solid.placement[:3, 3] for time in (0.0, 2.0, 4.0) for solid in plan.moving_at(time)]
    assert np.allclose(places, [can_at(GRASP), can_at(OVER), can_at(PLACE)])

    request = plan.request([shifted(plan.tasks[0], np.array([0, 0, 0.1])), *plan.tasks[1:]], execute=False)
    assert [goal.position.z for goal in request.tasks[0].any_of] == pytest.approx([0.4, tip_at(GRASP)[2] + 0.1, 0.7])
    assert [event.name for event in request.events] == list(PLAN.events)


def test_alternatives_and_turned_waypoints_from_the_start_stay_put():
    path = [{"time": at, "position": [at, 0, 0], "rpy": [0.3, at, 0]} for at in (0.0, 1.0)]
    keys = {"name": "seam", "frame": "tip", "from_start": True, "any_of": [{"path": path}] * 2}
    probe, robot = PROBLEM.robot.kinematics(OVER), PROBLEM.robot
    original, again = (
        [term.at(np.array([0.4])).error(probe) for term in task_from_mapping(one).any_of[1].terms(robot, start)]
        for one, start in ((keys, START), (pinned(keys, robot, START), PLACE))
    )
    assert np.allclose(original, again)


def test_a_running_job_hands_the_object_over_only_when_the_robot_has_got_there(rig, site):
    previews = rig.record(MarkerArray, "prioc_markers/preview")
    states = rig.node.create_publisher(JointState, "joint_states", 1)
    message = job_message()
    message.executed, message.trajectory.header.stamp.sec = True, 100
    plans = rig.node.create_publisher(Plan, "prioc_planner/plan", LATCHED)
    plans.publish(message)
    rig.start("markers", problem=site.path)

    def can():
        return next(
            ((one.header.frame_id, *np.round(xyz(one), 6)) for each in previews[-1:] for one in each.markers[-1:]), ()
        )

    # A gripper holds it up: by the clock, the job would be over.
    steps = [
        (100, START, "base", can_at(GRASP)),
        (109, GRASP, "link2", [0.62, 0, 0]),
        (110, PLACE, "base", can_at(PLACE)),
    ]
    for second, posture, frame, place in steps:
        state = JointState(name=["joint1", "joint2"], position=posture.tolist())
        state.header.stamp.sec, expected = second, (frame, *np.round(place, 6))
        rig.wait(
            lambda expected=expected: can() == expected, idle=lambda state=state: (states.publish(state), rig.spin())
        )


def test_a_robot_that_stands_has_its_forces_its_support_and_its_centre_of_mass(tmp_path):
    problem, plan = standing_still()
    save_problem(problem, tmp_path / "site.yaml")
    message = Plan(tasks=[task_message(plain_keys(task)) for task in problem.tasks])
    message.trajectory, message.results = trajectory_message(plan.trajectory), list(map(result_message, plan.tasks))
    for contact in problem.contacts:
        message.contacts.append(Contact(name=contact.name, frame=contact.frame, size=contact.size))
        rows = [
            [Vector3(x=x, y=y, z=z) for x, y, z in row.reshape(2, 3)] for row in plan.trajectory.contacts[contact.name]
        ]
        wrenches = [Wrench(force=force, torque=torque) for force, torque in rows]
        message.wrenches.append(
            ContactWrenches(name=contact.name, times=plan.trajectory.times.tolist(), wrenches=wrenches)
        )
    shown = ShownPlan(Site(str(tmp_path / "site.yaml")), message).moving_at(1.0)
    center, _, _, support, *forces = shown
    assert [item.group for item in (center, support, *forces)] == ["center_of_mass", "support", "forces", "forces"]
    expected = problem.robot.kinematics(problem.start_state.position).center_of_mass()[0][0]
    assert center.placement[:3, 3] == pytest.approx(expected)
    assert sum(force.points[1, 2] for force in forces) == pytest.approx(expected[2], rel=1e-3)


def test_the_scene_of_a_robot_that_drives_is_in_the_frame_of_its_odometry(rig):
    shown = rig.record(MarkerArray, "prioc_markers/markers", LATCHED)
    rig.start("markers", problem=str(Path(__file__).parents[2] / "examples" / "rover.yaml"))
    table = rig.wait(lambda: shown)[0].markers[1]
    assert (table.header.frame_id, xyz(table)) == ("odom", pytest.approx([1.7, 0.1, 0.375]))
