"""The plugin on ros2_control's own mock hardware, and both controllers in Gazebo at full speed."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.launched import Launched, missing_upstream
from support.ros_plant import gravity
from support.ros_rig import DEMO, NAMES, ROBOT, START, as_trajectory, place, reach, span

from prioc_ros.resources import resource_path

pytestmark = pytest.mark.skipif(
    bool(missing_upstream()), reason=f"needs a ROS 2 distribution; not found: {', '.join(missing_upstream())}"
)
LOW, HIGH = (0.25, 0.3, 0.15), (0.2, 0.35, 0.45)


def mock_driver(folder, **parameters):
    """A launch file for CoMan on mock_components, whose states repeat its commands, with the plugin and the planner."""
    root = ElementTree.fromstring(ROBOT.urdf)
    joints = "".join(
        f"""<joint name="{name}"><command_interface name="position"/><command_interface name="effort"/>
        <state_interface name="position"><param name="initial_value">{start}</param></state_interface>
        <state_interface name="velocity"><param name="initial_value">0</param></state_interface>
        <state_interface name="effort"/></joint>"""
        for name, start in zip(NAMES, START, strict=True)
    )
    hardware = "<hardware><plugin>mock_components/GenericSystem</plugin></hardware>"
    root.append(ElementTree.fromstring(f"<ros2_control name='mock' type='system'>{hardware}{joints}</ros2_control>"))
    sections = {
        "robot_state_publisher": {"robot_description": ElementTree.tostring(root, "unicode")},
        "controller_manager": {"update_rate": 500},
        "joint_state_broadcaster": {"type": "joint_state_broadcaster/JointStateBroadcaster"},
        "prioc_controller": {"type": "prioc_ros/PrioritizedController", "model": "robot_description", **parameters},
    }
    file = folder / "parameters.yaml"
    file.write_text(yaml.safe_dump({name: {"ros__parameters": own} for name, own in sections.items()}))
    spawning = f"prioc_controller joint_state_broadcaster --param-file {file} --service-call-timeout 120"
    (folder / "mock.launch.xml").write_text(f"""<launch>
        <node pkg="robot_state_publisher" exec="robot_state_publisher"><param from="{file}"/></node>
        <node pkg="controller_manager" exec="ros2_control_node" output="screen"><param from="{file}"/></node>
        <node pkg="controller_manager" exec="spawner" args="{spawning}" output="screen"/>
        <include file="$(find-pkg-share prioc_ros)/launch/nodes.launch.py">
          <arg name="controller" value="plugin"/><arg name="problem" value="{DEMO}"/>
        </include></launch>""")
    return Launched(folder / "mock.launch.xml")


def execute(run, target):
    answer = run.plan([reach("l_wrist", target)], execute=True, search="local")
    assert answer.success, answer.message
    run.run_through(answer.trajectory)
    return answer.trajectory


def distances(motion, times, wrists):
    """Of the wrist from the plan, in metres, until shortly after its end."""
    start, end = span(motion)
    during = (times >= start) & (times <= end + 0.25)
    planned = as_trajectory(motion).sample(times[during] - start).position
    return np.linalg.norm(wrists[during] - place("l_wrist", planned), axis=1)


def wrists_in_gazebo(lines):
    """Times and places from Gazebo's own poses. The stamps of joint states lag with the bridged clock."""
    forearm = ElementTree.fromstring(ROBOT.urdf).find("joint[@name='LElbj']/child").get("link")
    link, wrist = (ROBOT.kinematics(START).placement(ROBOT.frame(name))[0] for name in (forearm, "l_wrist"))
    offset, rows = np.linalg.solve(link, wrist)[:3, 3], []
    for message in map(json.loads, lines):
        stamp, (pose,) = message["header"]["stamp"], (each for each in message["pose"] if each["name"] == forearm)
        turn = Rotation.from_quat([pose["orientation"].get(axis, 0) for axis in "xyzw"])
        point = turn.apply(offset) + np.array([pose["position"].get(axis, 0) for axis in "xyz"])
        rows.append([int(stamp.get("sec", 0)) + 1e-9 * stamp.get("nsec", 0), *point])
    return np.array(rows)[:, 0], np.array(rows)[:, 1:]


def test_on_mock_hardware_it_tracks_is_tuned_and_brakes_when_its_server_dies(tmp_path):
    with mock_driver(tmp_path, command_interface="position", state_timeout=1.0) as run:
        run.wait(lambda: run.states)
        motion, (times, positions) = execute(run, LOW), run.history(0, run.time)
        off = distances(motion, times, place("l_wrist", positions))
        print(f"\nmock hardware: {off.max() * 1e3:.3f} mm from the plan at most, {off[-1] * 1e3:.4f} mm at the end")
        assert off[-1] < 1e-6
        assert np.median(off) < 1e-3

        def parameter(*words):
            return subprocess.check_output(
                ["ros2", "param", *words, "--no-daemon", "--spin-time", "5"], text=True, timeout=60
            )

        assert "0.002" in parameter("get", "/prioc_controller", "period")
        assert "successful" in parameter("set", "/prioc_controller", "stop_time", "0.2")

        run.listen_lightly()
        motion = run.plan([reach("l_wrist", HIGH)], duration=10.0, execute=True, search="local").trajectory
        run.run_to(span(motion)[0] + 2.0)
        os.kill(run.pid("prioc_plugin_server"), signal.SIGKILL)
        run.wait(lambda: "The robot is held" in run.log())
        run.run_to((held := time.time() + 0.5) + 1.0)
        assert np.ptp(run.history(held, run.time)[1], axis=0).max() == 0
        assert np.linalg.norm(place("l_wrist", run.position) - HIGH) > 0.01
        assert run.active_controllers() == {"prioc_controller"}


def test_on_mock_hardware_its_efforts_bear_the_weight_and_ctrl_c_leaves_no_process(tmp_path):
    with mock_driver(tmp_path) as run:
        run.run_to(run.wait(lambda: run.time) + 0.5)
        efforts = dict(zip(run.states[-1].name, run.states[-1].effort, strict=True))
        assert [efforts[name] for name in NAMES] == pytest.approx(gravity(START), abs=1e-6)
        run.press_ctrl_c()
        assert run.processes() == {}


def test_a_bad_parameter_fails_the_configuring_with_its_cause(tmp_path):
    with mock_driver(tmp_path, command_interface="velocity") as run:
        run.wait(lambda: "Failed to configure" in run.log())
        assert "command_interface: 'velocity' is not known" in run.log()


@contextmanager
def watched(run, file, title):
    """Gives a function for the wrist's times and places so far. At the end it prints the speed, and what that cost."""

    def lines():
        return file.read_text().splitlines()[:-1]

    def readings():
        return time.monotonic(), wrists_in_gazebo(lines()[-1:])[0][0], run.processor_times()

    listening = ["gz", "topic", "--echo", "--json-output", "--topic", "/world/prioc/dynamic_pose/info"]
    with file.open("w") as poses, subprocess.Popen(listening, env=run.environment, stdout=poses) as listener:
        try:
            run.wait(lines)
            before = readings()
            yield lambda: wrists_in_gazebo(lines())
            wall, simulated, used = (after - first for first, after in zip(before, readings(), strict=True))
        finally:
            listener.terminate()
    costs = ", ".join(f"{name} {seconds / simulated:.2f}" for name, seconds in used.most_common())
    print(f"\n{title}: factor {simulated / wall:.2f}; processor seconds a simulated second: {costs}")


@pytest.mark.parametrize(("controller", "allowed"), [("plugin", 1e-3), ("node", 5e-3)])
def test_in_gazebo_at_full_speed_a_call_ends_within_1_mm_of_its_plan(controller, allowed, tmp_path):
    with Launched(controller=controller, real_time_factor=1.0) as run:
        run.run_through(run.wait(lambda: run.plans)[0].trajectory)
        run.listen_lightly()
        with watched(run, tmp_path / "poses", controller) as wrists:
            motions = [execute(run, target) for target in (LOW, HIGH) * 3]
    seen = wrists()
    off = [distances(motion, *seen) for motion in motions]
    furthest, last = max(map(max, off)), max(each[-1] for each in off)
    print(f"{controller}: {furthest * 1e3:.3f} mm at most, {last * 1e3:.3f} mm at the end")
    assert furthest < allowed
    assert last < 1e-3


def test_in_gazebo_at_full_speed_the_robot_is_held_while_there_is_no_controller(tmp_path):
    demo = str(resource_path("launch/reaching_demo.launch.py"))
    (file := tmp_path / "alone.launch.py").write_text(f"""
import runpy
from launch.actions import LogInfo
generate_launch_description = runpy.run_path({demo!r})["generate_launch_description"]
for name in ("spawner", "include_nodes"):
    generate_launch_description.__globals__[name] = lambda *_, **__: LogInfo(msg="left out")
""")
    with Launched(file, gui="false") as run:
        run.listen_lightly()
        run.wait(lambda: "Resource Manager has been successfully initialized" in run.log())
        with watched(run, tmp_path / "poses", "no controller") as wrists:
            until = time.monotonic() + 8.0
            run.wait(lambda: time.monotonic() > until)
    assert np.linalg.norm(wrists()[1] - place("l_wrist", START), axis=1).max() < 1e-3
