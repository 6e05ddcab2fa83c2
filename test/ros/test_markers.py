"""What RViz and Gazebo are given to draw, and what a drag asks the planner for."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from prioc_ros.msg import Plan
from prioc_ros.srv import PlanTrajectory
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from support.ros_rig import DEMO, NAMES, ROBOT, START, place
from support.shown_plans import END, plan_message
from visualization_msgs.msg import Marker, MarkerArray

from prioc_ros.ros.markers.gazebo_scene import GazeboScene, model_text
from prioc_ros.ros.markers.ghost import Ghost
from prioc_ros.ros.markers.goals import pinned
from prioc_ros.ros.markers.rviz_markers import marker_array, placement_of
from prioc_ros.ros.markers.scene import anchor_of, placed, reach_of
from prioc_ros.ros.markers.shown_plan import ShownPlan
from prioc_ros.ros.markers.steering import Steering
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site
from prioc_ros.tasks import task_from_mapping

SITE = Site(DEMO)
HAND = {"name": "hand", "frame": "l_wrist"}
BALL = {"center": [0.1, -0.2, 0.0], "radius": 0.05}
GOALS = {
    "position": {"position": [0.1, -0.1, 0.2]},
    "free axis": {"position": [0.1, -0.1, 0.2], "free": ["z"], "within": 0.02},
    "pose": {"position": [0.1, -0.1, 0.2], "rpy": [0.3, 0.2, 0.1]},
    "orientation": {"orientation": {"x": 0.6, "y": 0.0, "z": 0.0, "w": 0.8}, "at": 0.5},
    "direction": {"axis": [0, 0, 1], "direction": [1, 0, 0.5], "within_angle": 0.1},
    "look_at": {"axis": [0, 0, 1], "look_at": [0.5, 0.1, 0.2]},
    "path": {"path": [{"time": 0.2, "position": [0.1, 0, 0]}, {"time": 0.9, "position": [0.1, 0.1, 0.1]}]},
    "inside": {"inside": {"sphere": BALL}, "during": [0.3, 1.0]},
    "outside": {"outside": {"plane": {"point": [0, 0, 0.9], "normal": [0, 0, 1]}}},
    "cone": {"inside": {"cone": {"apex": [0.5, 0, 0], "axis": [1, 0, 0], "angle": 0.3}}},
}
RISING = {"name": "ball", "sphere": BALL, "motion": [{"time": at, "offset": [0, 0, at]} for at in (0.25, 2.25)]}
PLACINGS = [{}, {"relative_to": "r_wrist"}, {"from_start": True}, {"from_start": True, "relative_to": "r_wrist"}]


def markers(message, group, kind=None, site=SITE):
    shown = marker_array(ShownPlan(site, message).scene, "world").markers
    return [marker for marker in shown if marker.ns == group and kind in (None, marker.type)]


def xyz(point):
    return np.array([point.x, point.y, point.z])


def frame_at(name, posture):
    return ROBOT.kinematics(posture).placement(ROBOT.frame(name))[0]


def test_targets_are_coloured_and_labelled_by_priority_and_each_miss_has_its_size():
    left, right = place("l_wrist", END), place("r_wrist", END) + np.array([0.03, 0, 0.04])
    message = plan_message(
        [
            HAND | {"position": left.tolist()},
            {"name": "right", "frame": "r_wrist", "position": right.tolist()},
            {"name": "head", "frame": "gaze", "position": place("gaze", END).tolist(), "same_level": True},
        ]
    )
    first, second, third = markers(message, "targets")
    assert np.allclose([xyz(first.pose.position), xyz(second.pose.position)], [left, right])
    assert first.color != second.color == third.color
    assert [label.text for label in markers(message, "labels")] == ["1: hand", "2: right", "2: head"]
    line, size = markers(message, "misses")
    assert np.allclose(list(map(xyz, line.points)), [place("r_wrist", END), right])
    assert size.text == "missed by 50.0 mm"
    path = markers(message, "paths", Marker.LINE_STRIP)[0]
    assert np.allclose([xyz(path.points[0]), xyz(path.points[-1])], [place("l_wrist", START), left])


@pytest.mark.parametrize("placing", PLACINGS, ids=str)
@pytest.mark.parametrize("kind", GOALS)
def test_every_kind_of_goal_is_drawn_with_a_miss_as_long_as_its_error(kind, placing):
    message = plan_message([HAND | GOALS[kind] | placing])
    (result,) = message.results
    lines = markers(message, "misses", Marker.LINE_STRIP)
    length = sum(np.linalg.norm(xyz(line.points[0]) - xyz(line.points[1])) for line in lines)
    assert length == pytest.approx(result.error, abs=2e-4)
    (label,) = markers(message, "misses", Marker.TEXT_VIEW_FACING)
    assert (f"{np.degrees(result.angle_error):.1f} deg" in label.text) == (result.angle_error > 0)
    assert ElementTree.fromstring(model_text(ShownPlan(SITE, message).scene)).find("model/link/visual") is not None


def test_the_axes_of_a_pose_point_where_it_asks():
    arrows = markers(plan_message([HAND | GOALS["pose"] | PLACINGS[1]]), "targets", Marker.ARROW)
    axes = np.transpose([xyz(arrow.points[1]) - xyz(arrow.points[0]) for arrow in arrows])
    wanted = frame_at("r_wrist", END)[:3, :3] @ Rotation.from_euler("xyz", GOALS["pose"]["rpy"]).as_matrix()
    assert np.allclose(axes / np.linalg.norm(axes, axis=0), wanted)


def test_a_posture_marks_its_joints_and_the_centre_of_mass_has_a_path():
    mass = {"name": "mass", "frame": "center_of_mass", "position": [0, 0, 0.2]}
    message = plan_message([{"name": "bend", "joints": {"LElbj": -0.5}}, mass])
    assert np.allclose(xyz(markers(message, "targets")[0].pose.position), place("LElb", END))
    assert markers(message, "misses")[0].text == f"missed by {np.degrees(0.5):.1f} deg"
    (path,) = markers(message, "paths", Marker.LINE_STRIP)
    assert np.allclose(xyz(path.points[-1]), ROBOT.kinematics(END).center_of_mass()[0][0])


@pytest.mark.parametrize("task", [*(HAND | goal for goal in GOALS.values()), {"name": "a", "joints": {"LElbj": 0.2}}])
def test_a_goal_from_the_start_stays_put_when_it_is_planned_again_from_elsewhere(task):
    task = task | {"from_start": True} | ({"relative_to": "r_wrist"} if "frame" in task else {})
    probe, moment = ROBOT.kinematics(END / 2), np.array([0.5])
    original, again = (
        [term.at(moment).error(probe) for term in task_from_mapping(keys).terms(ROBOT, start)]
        for keys, start in ((task, START), (pinned(task, ROBOT, START), END))
    )
    assert np.allclose(original, again)


def test_obstacles_are_drawn_in_both_viewers_and_a_held_one_moves_with_its_link(tmp_path):
    (tmp_path / "part.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    (tmp_path / "site.yaml").write_text("robot: {model: coman}")
    site = Site(str(tmp_path / "site.yaml"))
    obstacles = [
        {"name": "table", "box": {"center": [0.5, 0, 0], "size": [0.1, 0.2, 0.3], "rpy": [0, 0, 0.5]}},
        {"name": "part", "mesh": {"file": "part.obj", "position": [1, 0, 0], "scale": 0.1}},
        {"name": "cup", "sphere": BALL, "held_by": "l_wrist"},
    ]
    message = plan_message([HAND | GOALS["position"]], obstacles)
    table, part, cup = markers(message, "obstacles", site=site)
    assert np.allclose(placement_of(table.pose), placed([0.5, 0, 0], Rotation.from_rotvec([0, 0, 0.5]).as_matrix()))
    assert xyz(table.scale).tolist() == [0.1, 0.2, 0.3]
    assert (part.mesh_resource, part.scale.x) == (f"file://{tmp_path}/part.obj", 0.1)
    held = frame_at(cup.header.frame_id, END) @ placement_of(cup.pose)
    assert np.allclose(held, frame_at("l_wrist", END) @ placed(BALL["center"]))
    model = ElementTree.fromstring(model_text(ShownPlan(site, message).scene))
    assert [shape.tag for shape in model.findall(".//geometry/*")] == ["box", "mesh", "sphere"]
    assert model.findtext(".//box/size") == "0.1 0.2 0.3"
    assert model.find(".//collision") is None


def test_a_cloud_is_drawn_where_its_sensor_puts_it_and_a_large_one_is_thinned():
    wall = np.random.default_rng(0).uniform([0, 0, 1], [1, 1, 1], (30_000, 3))
    obstacles = [
        {"name": "few", "points": {"points": [[1, 0, 0]], "radius": 0.03, "position": [0, 0, 2], "rpy": [0, 0, 0.5]}},
        {"name": "many", "points": {"points": wall}},
        {"name": "none", "points": {"points": [[np.nan] * 3]}},
    ]
    message = plan_message([HAND | GOALS["position"]], obstacles)
    few, many = markers(message, "obstacles", Marker.SPHERE_LIST)
    assert np.allclose(placement_of(few.pose) @ [*xyz(*few.points), 1], [np.cos(0.5), np.sin(0.5), 2, 1])
    assert xyz(few.scale) == pytest.approx([0.06] * 3)
    assert 5000 < len(many.points) <= 20_000
    model = ElementTree.fromstring(model_text(ShownPlan(SITE, message).scene))
    assert [shape.tag for shape in model.findall(".//geometry/*")] == ["mesh", "mesh", "sphere"]


def test_an_obstacle_moves_with_the_preview_and_then_on_the_robots_clock(rig):
    message = plan_message([HAND | GOALS["position"]], [RISING])
    path, start = markers(message, "obstacles")
    assert [point.z for point in (*path.points, start.pose.position)] == pytest.approx([0.25, 2.25, 0.25])
    previews = rig.record(MarkerArray, "prioc_markers/preview")
    plans = rig.node.create_publisher(Plan, "prioc_planner/plan", LATCHED)
    states = rig.node.create_publisher(JointState, "joint_states", 1)

    def heights():
        return [round(one.pose.position.z, 6) for each in previews for one in each.markers if one.ns == "obstacles"]

    plans.publish(message)
    rig.start("markers", problem=DEMO)
    rig.wait(lambda: 1.0 in heights() and min(heights()) < 1.0)
    assert max(heights()) == 1.0
    message.executed, message.trajectory.header.stamp.sec = True, 100
    plans.publish(message)
    state = JointState(name=NAMES, position=START.tolist())
    for state.header.stamp.sec, height in ((102, 2.0), (109, 2.25)):
        rig.wait(lambda height=height: heights()[-1] == height, idle=lambda: (states.publish(state), rig.spin()))


def test_the_preview_has_the_robots_shapes_where_the_posture_puts_them():
    plan = ShownPlan(SITE, plan_message([HAND | GOALS["position"]]))
    hands = [solid.placement[:3, 3] for solid in Ghost(ROBOT, plan.scene).at(END).items if solid.kind == "sphere"]
    assert np.allclose(hands, [(frame_at(link, END) @ [0, 0, -0.144, 1])[:3] for link in ("LForearm", "RForearm")])


class TestSteering:
    @pytest.fixture
    def desk(self, rig):
        """A steering, with the requests that a planner gets from it and the failures that it reports."""
        requests, failures = [], []

        def serve(request, response):
            requests.append(request)
            response.success, response.message = not request.execute, "no safe plan"
            return response

        rig.node.create_service(PlanTrajectory, "prioc_planner/plan_trajectory", serve)
        steering = Steering(rig.node, failures.append)
        rig.idle = lambda: (rig.spin(), steering.advance())
        rig.wait(lambda: steering.ready)
        return steering, requests, failures

    def test_a_goal_lands_where_its_handle_is_dropped_and_drags_in_between_are_skipped(self, rig, desk):
        steering, requests, _ = desk
        steering.adopt(ShownPlan(SITE, plan_message([HAND | GOALS["pose"] | PLACINGS[1]])))
        reference, turn = frame_at("r_wrist", END), Rotation.from_rotvec([0.0, 0.4, 0.0])
        for height in np.linspace(0.0, 0.3, 20):
            steering.drag(0, reference @ placed([0.1, 0.2, height], turn.as_matrix()), released=height == 0.3)
        rig.wait(lambda: not steering.busy)
        assert [request.execute for request in requests] == [False, False]
        (task,) = requests[-1].tasks
        assert np.allclose(xyz(task.position), [0.1, 0.2, 0.3])
        asked = Rotation.from_quat([*xyz(task.orientation), task.orientation.w])
        assert np.allclose(asked.as_matrix(), (turn * Rotation.from_euler("xyz", GOALS["pose"]["rpy"])).as_matrix())

    def test_the_menu_executes_under_the_last_requests_limits_and_obstacles(self, rig, desk, tmp_path):
        steering, requests, failures = desk
        standing, asked = ({"name": name, "sphere": BALL} for name in ("standing", "asked"))
        (tmp_path / "site.yaml").write_text(json.dumps({"robot": {"model": "coman"}, "obstacles": [standing]}))
        message = plan_message([HAND | GOALS["position"]], [asked, standing])
        message.limits.velocity_scale, message.duration = 0.1, 7.0
        steering.adopt(ShownPlan(Site(str(tmp_path / "site.yaml")), message))
        steering.execute()
        assert rig.wait(lambda: failures) == ["no safe plan"]
        (request,) = requests
        assert (request.execute, request.limits.velocity_scale, request.duration) == (True, 0.1, 7.0)
        assert [obstacle.name for obstacle in request.obstacles] == ["asked"]


def test_a_request_keeps_no_setting_that_a_plan_forgets():
    renewed = {"execute", "search", "named_start", "start", "start_velocity", "start_acceleration"}
    renewed |= {"keep_times", "time_budget", "explain_budget", "no_explain"}
    assert (
        PlanTrajectory.Request.get_fields_and_field_types().keys() - Plan.get_fields_and_field_types().keys() <= renewed
    )


def test_the_node_previews_a_plan_until_one_is_executed_and_outlives_a_foreign_one(rig):
    shown, previews = (rig.record(MarkerArray, f"prioc_markers/{name}") for name in ("markers", "preview"))
    plans = rig.node.create_publisher(Plan, "prioc_planner/plan", LATCHED)
    message = plan_message([HAND | GOALS["position"]])
    message.trajectory.joint_names[0] = "foreign"
    plans.publish(message)
    rig.start("markers", problem=DEMO)
    rig.wait(lambda: "The plan cannot be shown: the robot has no moving joint 'foreign'" in rig.log("markers"))
    message = plan_message([HAND | GOALS["position"]])
    plans.publish(message)
    rig.wait(lambda: shown and any(marker.text == "1: hand" for marker in shown[-1].markers))
    rig.wait(lambda: len({str(each.markers[-1].pose) for each in previews}) > 3)
    message.executed = True
    plans.publish(message)
    rig.wait(lambda: [marker.action for marker in previews[-1].markers] == [Marker.DELETEALL])
    message.obstacles = plan_message([HAND | GOALS["position"]], [{"name": "ball", "sphere": BALL}]).obstacles
    message.robot.mount.position.x = 2.0
    plans.publish(message)
    (ball,) = rig.wait(lambda: [marker for marker in shown[-1].markers if marker.ns == "obstacles"])
    assert (ball.header.frame_id, ball.pose.position.x) == (ROBOT.root_link, pytest.approx(BALL["center"][0] - 2))


def test_gazebo_is_rid_of_an_old_model_even_if_its_creation_went_unanswered(tmp_path, monkeypatch, rig):
    calls, warnings = tmp_path / "calls", []
    (tmp_path / "gz").write_text(f'#!/bin/sh\ntest -f "{calls}" && echo "data: true"\necho "$*" >> "{calls}"\n')
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    gazebo, scene = GazeboScene("lab", warnings.append), ShownPlan(SITE, plan_message([HAND | GOALS["pose"]])).scene
    gazebo.show(scene)
    assert "not shown in the Gazebo world 'lab'" in rig.wait(lambda: warnings)[0]
    gazebo.show(scene)
    rig.wait(lambda: "/world/lab/remove" in calls.read_text())
    first, second, removed = (line.split('"')[1] for line in calls.read_text().splitlines())
    assert first == removed != second


@pytest.mark.parametrize("standing", [None, {"position": [0, 5, 0], "rpy": [0, 0, 1]}])
def test_a_requests_mount_replaces_the_sites_and_its_scene_is_drawn_in_a_link_that_tf_knows(tmp_path, standing):
    (tmp_path / "site.yaml").write_text(json.dumps({"robot": {"model": "coman", "mount": standing}}))
    site = Site(str(tmp_path / "site.yaml"))
    message = plan_message([HAND | GOALS["position"]], [{"name": "ball", "sphere": BALL}])
    message.robot.mount.position.x = 2.0
    plan, anchor = ShownPlan(site, message), anchor_of(site.robot)
    origin = np.linalg.inv(plan.robot.frame(anchor).placement)
    (ball,) = [marker for marker in marker_array(plan.scene, anchor, origin).markers if marker.ns == "obstacles"]
    seen = frame_at(ball.header.frame_id, END) @ placement_of(ball.pose)
    assert np.allclose(seen, placed(np.subtract(BALL["center"], [2, 0, 0])))
    assert plan.scene.reach == pytest.approx(reach_of(ROBOT))
    assert site.root_link_with({"mount": {}}) == "cell"
