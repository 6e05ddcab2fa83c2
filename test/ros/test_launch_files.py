"""The launch files, the controllers' YAML, the URDF, the world and RViz's configuration name the same things."""

import json
import re
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
import yaml
from support.fake_launch import LAUNCH, declared_arguments, started
from support.robots import random_tree
from support.ros_rig import DEMO, NAMES, ROBOT, START

import prioc_ros
from prioc_ros.robot import Dynamics, urdf
from prioc_ros.ros.gazebo_setup import standby_gains
from prioc_ros.ros.odometry import TOPIC

ROOT = LAUNCH.parent
DEMO_FILE, NODES_FILE = "reaching_demo.launch.py", "nodes.launch.py"
STANDING = str(ROOT / "examples/standing.yaml")
CONTROLLERS = yaml.safe_load((ROOT / "config/controllers.yaml").read_text())


def named(actions, executable):
    return [action for action in actions if getattr(action, "executable", "") == executable]


def parameters(actions, executable):
    return named(actions, executable)[0].parameters[-1]


def simulated(actions):
    """The URDF, the controllers and the world that Gazebo is given."""
    description = ElementTree.parse(named(actions, "create")[0].arguments[-1]).getroot()
    controllers = yaml.safe_load(Path(description.findtext("gazebo/plugin/parameters")).read_text())
    return description, controllers, ElementTree.parse(actions[0].cmd[-1]).find("world")


def check_interfaces(description, controllers, names):
    joints = description.findall("ros2_control/joint")
    assert [joint.get("name") for joint in joints] == list(names)
    declared = controllers["controller_manager"]["ros__parameters"]
    assert {name for name in declared if isinstance(declared[name], dict)} == controllers.keys() - {
        "controller_manager"
    }
    for name in controllers.keys() - {"controller_manager"}:
        own = controllers[name]["ros__parameters"]
        commands = {*own.get("command_interfaces", ()), *own.get("interface_name", "").split()}
        commands |= set(own.get("command_interface", "").split())
        states = {*own.get("state_interfaces", ()), *own.get("interfaces", ())}
        assert own["joints"] == list(names)
        assert own.get("gains", dict.fromkeys(names)).keys() == set(names)
        for joint in joints:
            assert commands <= {each.get("name") for each in joint.findall("command_interface")}
            assert states <= {each.get("name") for each in joint.findall("state_interface")}


@pytest.fixture(scope="module")
def demo():
    return started(DEMO_FILE)


def test_the_shipped_urdf_and_yaml_have_the_models_joints_and_each_others_interfaces():
    arguments = {"gazebo": True, "controllers": "c.yaml"}
    description = ElementTree.fromstring(prioc_ros.load_robot("coman", arguments=arguments).urdf)
    check_interfaces(description, CONTROLLERS, NAMES)
    assert description.findtext("gazebo/plugin/parameters") == "c.yaml"
    assert "ros2_control" not in ROBOT.urdf


def test_gazebo_gets_the_problems_robot_start_and_gravity_at_the_managers_rate(demo):
    description, controllers, world = simulated(demo)
    assert controllers == CONTROLLERS
    check_interfaces(description, controllers, NAMES)
    assert [float(each.text) for each in description.iter("param")] == START.tolist()
    assert [float(word) for word in world.findtext("gravity").split()] == ROBOT.gravity.tolist()
    assert controllers["controller_manager"]["ros__parameters"]["update_rate"] == 1000
    assert float(world.findtext("physics/max_step_size")) == 0.001
    assert (
        world.get("name") == parameters(demo, "prioc_markers")["gazebo_world"] == named(demo, "create")[0].arguments[1]
    )
    assert not list(world.iter("uri"))
    published = ElementTree.fromstring(parameters(demo, "robot_state_publisher")["robot_description"])
    assert ElementTree.tostring(published) == ElementTree.tostring(description)


@pytest.mark.parametrize("interface", ["effort", "position"])
def test_the_nodes_use_the_controllers_that_are_spawned_from_the_yaml(interface):
    actions = started(DEMO_FILE, interface=interface)
    spawned = {word for each in named(actions, "spawner") for word in each.arguments if re.match("[a-z]", word)}
    assert spawned <= CONTROLLERS.keys()
    if interface == "effort":
        used = {parameters(actions, "prioc_guard")[key] for key in ("effort_controller", "standby_controller")}
        assert named(actions, "prioc_controller")[0].remappings[0][1] == "effort_controller/commands"
        used.add(named(actions, "prioc_controller")[0].remappings[1][1].removesuffix("/joint_states"))
    else:
        used = set(parameters(actions, "prioc_planner")["trajectory_controllers"])
        assert not named(actions, "prioc_controller")
    assert spawned == used | {"joint_state_broadcaster"}


def test_the_effort_controller_is_left_to_the_guard_and_the_planner_waits_for_that(demo):
    loading, broadcaster = named(demo, "spawner")
    assert {"effort_controller", "--inactive"} <= set(loading.arguments)
    assert broadcaster.after == (*named(demo, "create"), loading)
    assert named(demo, "prioc_planner")[0].after == tuple(named(demo, "prioc_guard"))
    assert named(demo, "prioc_controller")[0].respawn


def test_every_package_is_a_dependency_and_every_parameter_is_declared(demo):
    needed = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter() if each.tag.endswith("depend")}
    types = [
        each["type"] for each in CONTROLLERS["controller_manager"]["ros__parameters"].values() if type(each) is dict
    ]
    types.append(simulated(demo)[0].findtext("ros2_control/hardware/plugin"))
    nodes = [action for action in demo + started(DEMO_FILE, interface="position") if action.kind == "Node"]
    assert {node.package for node in nodes} | {name.split("/")[0] for name in types} <= needed | {"prioc_ros"}
    for node in (node for node in nodes if node.package == "prioc_ros"):
        module = node.executable.removeprefix("prioc_") + "_node"
        assert module in (ROOT / "scripts" / node.executable).read_text()
        source = "".join((ROOT / f"prioc_ros/ros/{name}.py").read_text() for name in (module, "site"))
        declared = set(re.findall(r'declare(?:_names)?\(\s*\w+,\s*"(\w+)"', source))
        assert node.parameters[-1].keys() - declared <= {"use_sim_time"}
    assert all(parameters(demo, name)["use_sim_time"] is True for name in ("prioc_planner", "prioc_controller"))


def test_the_windows_can_be_left_out(demo):
    windows = [action for action in demo if "-g" in getattr(action, "cmd", ())] + named(demo, "rviz2")
    assert len(windows) == 2
    assert len(started(DEMO_FILE, gui="false", rviz="false")) == len(demo) - 2


def test_for_a_robot_that_is_up_only_our_nodes_start_and_they_read_its_description():
    actions = started(NODES_FILE, joints="a, b", effort_controller="arm", namespace="left")
    assert {action.executable for action in actions} == {"prioc_planner", "prioc_controller", "prioc_markers"}
    assert {(each.parameters[-1]["model"], each.namespace) for each in actions} == {("robot_description", "left")}
    assert parameters(actions, "prioc_controller")["joints"] == ["a", "b"]
    assert parameters(actions, "prioc_planner")["autostart"] is False
    assert named(actions, "prioc_controller")[0].remappings[0] == ("effort_controller/commands", "arm/commands")


def test_a_drivers_topic_rate_and_gravity_reach_the_nodes_and_are_otherwise_left_to_the_parameter_file():
    given = {"joint_states": "arm/states", "update_rate": "500", "robot_compensates_gravity": "True"}
    actions = started(NODES_FILE, standby_controller="standby", **given)
    for name in ("prioc_controller", "prioc_guard"):
        assert ("joint_states", "arm/states") in named(actions, name)[0].remappings
    assert (
        parameters(actions, "prioc_controller").items() >= {"period": 0.002, "robot_compensates_gravity": True}.items()
    )
    assert not parameters(started(NODES_FILE), "prioc_controller").keys() & {"period", "robot_compensates_gravity"}


@pytest.mark.parametrize("interface", ["effort", "position"])
def test_the_plugin_is_active_before_the_first_state_and_needs_no_node_and_no_guard(interface):
    actions = started(DEMO_FILE, controller="plugin", interface=interface)
    plugin, broadcaster = named(actions, "spawner")
    assert plugin.arguments[0] == "prioc_controller"
    assert plugin in broadcaster.after
    assert {each.executable for each in actions if getattr(each, "package", "") == "prioc_ros"} == {
        "prioc_planner",
        "prioc_markers",
    }
    assert (
        simulated(actions)[1]["prioc_controller"]["ros__parameters"].items()
        >= {"command_interface": interface, "problem": DEMO}.items()
    )
    exported = ElementTree.parse(ROOT / "ros2_control/plugin.xml").find("class").get("name")
    assert CONTROLLERS["controller_manager"]["ros__parameters"]["prioc_controller"]["type"] == exported


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        (DEMO_FILE, {"problem": "absent.yaml"}, "absent.yaml"),
        (DEMO_FILE, {"problem": ""}, "problem: give a problem file"),
        (DEMO_FILE, {"real_time_factor": "fast"}, "real_time_factor: expected a number"),
        (DEMO_FILE, {"problem": STANDING, "interface": "position"}, "cannot keep a floating base's balance"),
        (NODES_FILE, {"autostart": "true"}, "autostart needs tasks"),
        (NODES_FILE, {"model": "problem"}, "model:=problem needs"),
        (NODES_FILE, {"params_file": "absent.yaml"}, "absent.yaml is not a file"),
        (NODES_FILE, {"trajectory_controllers": "a", "standby_controller": "b"}, "Give one"),
        (NODES_FILE, {"trajectory_controllers": "a", "controller": "plugin"}, "Give one"),
        (NODES_FILE, {"robot_compensates_gravity": "true", "controller": "plugin"}, "gravity is for controller:=node"),
        (NODES_FILE, {"update_rate": "0"}, "update_rate: must be above 0"),
    ],
)
def test_bad_arguments_are_named_before_anything_starts(file, arguments, message):
    with pytest.raises((RuntimeError, prioc_ros.InputError), match=message):
        started(file, **arguments)


def test_a_failed_step_or_a_refused_parameter_ends_the_launch(demo):
    running = SimpleNamespace(is_shutdown=False)
    with pytest.raises(RuntimeError, match="Loading effort_controller failed"):
        named(demo, "spawner")[0].on_exit(SimpleNamespace(returncode=1), running)
    with pytest.raises(RuntimeError, match="prioc_controller refused its input"):
        named(demo, "prioc_controller")[0].on_exit(SimpleNamespace(returncode=2), running)


def test_another_robot_gets_its_own_joints_a_world_link_and_no_mesh_that_is_not_here(tmp_path):
    root = ElementTree.fromstring(random_tree(3))
    for name in ("here.stl", "https://example.org/far.stl"):
        visual = ElementTree.SubElement(root.find("link"), "visual")
        ElementTree.SubElement(ElementTree.SubElement(visual, "geometry"), "mesh", filename=name)
    root.append(
        ElementTree.fromstring("<ros2_control name='real'><hardware><plugin>a</plugin></hardware></ros2_control>")
    )
    ElementTree.ElementTree(root).write(tmp_path / "tree.urdf")
    (tmp_path / "here.stl").touch()
    tree = prioc_ros.load_robot(tmp_path / "tree.urdf")
    keys = {"model": "tree.urdf", "locked": {tree.joint_names[-1]: 0.0}, "gravity": [0, -3, 0]}
    (tmp_path / "site.yaml").write_text(json.dumps({"robot": keys}))
    actions = started(DEMO_FILE, problem=str(tmp_path / "site.yaml"), autostart="false")
    description, controllers, world = simulated(actions)
    check_interfaces(description, controllers, tree.joint_names[:-1])
    assert prioc_ros.robot_from_urdf(ElementTree.tostring(description, "unicode")).root_link == "world"
    assert [mesh.get("filename") for mesh in description.iter("mesh")] == [f"file://{tmp_path}/here.stl"]
    assert world.findtext("gravity") == "0.0 -3.0 0.0"


def test_a_file_with_no_tasks_still_says_where_the_robot_starts(tmp_path):
    (tmp_path / "cell.yaml").write_text("robot: {model: coman}\nstart: {LElbj: -1.2}")
    description = simulated(started(DEMO_FILE, problem=str(tmp_path / "cell.yaml"), autostart="false"))[0]
    assert description.findtext("ros2_control/joint[@name='LElbj']//param") == "-1.2"


def test_what_the_robot_holds_at_the_start_weighs_in_gazebo(demo, tmp_path):
    cup = "{name: cup, sphere: {center: [0, 0, -0.05], radius: 0.02}, held_by: l_wrist, mass: 0.4}"
    (tmp_path / "cell.yaml").write_text(f"robot: {{model: coman}}\nobstacles: [{cup}]")
    holding = started(DEMO_FILE, problem=str(tmp_path / "cell.yaml"), autostart="false")
    masses = [sum(float(mass.get("value")) for mass in simulated(one)[0].iter("mass")) for one in (demo, holding)]
    assert masses[1] - masses[0] == pytest.approx(0.4)


class TestFloatingBase:
    @pytest.fixture(scope="class")
    @staticmethod
    def actions(tmp_path_factory):
        keys = yaml.safe_load(Path(STANDING).read_text())
        keys["start_base"] = {"position": [1.0, -2.0, 0.8], "rpy": [0.0, 0.1, 0.7]}
        keys["start"] |= {"LHipSag": -0.4, "RHipSag": -0.4}
        keys["contacts"][0]["friction"], keys["contacts"][1]["friction"] = 0.4, 0.9
        (file := tmp_path_factory.mktemp("standing") / "leaning.yaml").write_text(json.dumps(keys))
        return started(DEMO_FILE, problem=str(file))

    def test_it_is_put_down_loose_with_the_corners_of_its_soles_on_the_floor(self, actions):
        description, controllers, world = simulated(actions)
        text = ElementTree.tostring(description, "unicode")
        model = pin.buildModelFromXML(text, pin.JointModelFreeFlyer())
        check_interfaces(description, controllers, prioc_ros.load_robot("coman_full").joint_names)
        assert model.nv == 6 + 23
        words = named(actions, "create")[0].arguments
        pose = np.array([float(words[words.index(f"-{flag}") + 1]) for flag in "xyzRPY"])
        base = pin.SE3ToXYZQUAT(pin.SE3(pin.rpy.rpyToMatrix(pose[3:]), pose[:3]))
        angles = [float(description.findtext(f"ros2_control/joint[@name='{name}']//param")) for name in model.names[2:]]
        shapes = pin.buildGeomFromUrdfString(model, text, pin.COLLISION)
        placed = shapes.createData()
        pin.updateGeometryPlacements(model, model.createData(), shapes, placed, np.append(base, angles))
        lowest = [
            at.translation[2] - one.geometry.radius for at, one in zip(placed.oMg, shapes.geometryObjects, strict=True)
        ]
        floor = float(world.findtext("model[@name='ground']/link/collision/pose").split()[2])
        assert lowest == pytest.approx([floor] * 8, abs=2e-5)
        assert [each.text for each in description.iter("mu1")] == ["0.4", "0.9"]

    def test_its_odometry_reaches_the_nodes_and_tf_in_the_frame_of_the_markers(self, actions):
        description = simulated(actions)[0]
        odometry = description.find("gazebo/plugin[@filename='gz-sim-odometry-publisher-system']")
        bridged = dict(word.split("[")[0].split("@") for word in named(actions, "parameter_bridge")[0].arguments)
        topics = [odometry.findtext(key) for key in ("odom_topic", "tf_topic")]
        assert topics == [f"/{TOPIC}", "/tf"]
        assert [bridged[topic] for topic in topics] == ["nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"]
        assert [odometry.findtext("robot_base_frame")] == urdf.root_links(description)
        assert odometry.findtext("odom_frame") == parameters(actions, "prioc_markers")["world_frame"]
        assert odometry.findtext("odom_frame") == named(actions, "rviz2")[0].arguments[-1]


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_the_standbys_gains_are_stable_at_1000_hz_in_any_posture(seed):
    robot = ROBOT if seed is None else prioc_ros.robot_from_urdf(random_tree(seed))
    shipped = CONTROLLERS["standby_controller"]["ros__parameters"]["gains"]
    gains = shipped if seed is None else standby_gains(robot, robot.limits, 1e-3)
    p, i, d = (np.diag([gains[name][key] for name in robot.joint_names]) for key in "pid")
    one, zero, step = np.eye(robot.size), np.zeros_like(p), 1e-3
    bounds = np.clip([robot.limits.lower, robot.limits.upper], -3, 3)
    for posture in np.random.default_rng(5).uniform(*bounds, (100, robot.size)):
        # One step of semi-implicit Euler on the integral, the position and the speed.
        speed = np.hstack([zero, zero, one]) - step * np.linalg.solve(
            Dynamics(robot).mass_matrix(posture), np.hstack([i, p, d])
        )
        transition = np.vstack([np.hstack([one, step * one, zero]), np.hstack([zero, one, zero]) + step * speed, speed])
        assert np.abs(np.linalg.eigvals(transition)).max() < 1


def test_rviz_listens_to_what_the_marker_node_publishes():
    displays = yaml.safe_load((ROOT / "config/prioc.rviz").read_text())["Visualization Manager"]["Displays"]
    topics = {each["Topic"]["Value"] for each in displays if "Topic" in each}
    source = "".join(path.read_text() for path in (ROOT / "prioc_ros/ros").rglob("*.py"))
    assert topics == {f"prioc_markers/{name}" for name in re.findall(r'MarkerArray, "~/(\w+)"', source)}
    assert displays[-1]["Interactive Markers Namespace"] == "prioc_markers/handles"
    assert '{node.get_name()}/handles"' in source


@pytest.mark.parametrize("file", [DEMO_FILE, NODES_FILE])
def test_the_docs_list_every_argument_and_use_no_other(file):
    page = (ROOT / "docs/launch.md").read_text()
    assert all(f"| `{name}` |" in page for name in declared_arguments(file))
    for line in re.findall(rf"ros2 launch prioc_ros {file}(.*)", page.replace("\\\n", "")):
        assert set(re.findall(r"(\w+):=", line)) <= declared_arguments(file).keys()
    assert declared_arguments(DEMO_FILE)["problem"].default_value == DEMO
