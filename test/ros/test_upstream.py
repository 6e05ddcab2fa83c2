"""The launch files on a ROS 2 distribution's own programs. Run with `pytest -s` to see the figures."""

import json
import os
import signal

import numpy as np
import pytest
from prioc_ros.msg import Obstacle, Shape
from support.launched import SPEED, Launched, missing_upstream
from support.robots import spatial_arm
from support.ros_rig import DEMO, PROBLEM, START, as_trajectory, place, point, reach, span
from visualization_msgs.msg import InteractiveMarkerFeedback, InteractiveMarkerUpdate

import prioc_ros

pytestmark = pytest.mark.skipif(
    bool(missing_upstream()), reason=f"needs a ROS 2 distribution; not found: {', '.join(missing_upstream())}"
)
LOW, HIGH = (0.25, 0.3, 0.15), (0.2, 0.35, 0.45)


def final_errors(run):
    return np.array([np.linalg.norm(place(task.frame, run.position) - task.position) for task in PROBLEM.tasks])


def strayed(run, message):
    """The largest distance of a wrist from its plan."""
    start, end = span(message)
    times, positions = run.history(start, end + 0.3)
    planned = as_trajectory(message).sample(times - start).position
    frames = ("l_wrist", "r_wrist")
    return max(np.linalg.norm(place(frame, positions) - place(frame, planned), axis=1).max() for frame in frames)


def moved(run, start, end):
    return np.ptp(run.history(start, end)[1], axis=0).max()


def reaches(run, target):
    answer = run.plan([reach("l_wrist", target)], execute=True, search="local")
    assert answer.success, answer.message
    run.run_through(answer.trajectory)
    return np.linalg.norm(place("l_wrist", run.position) - target)


def models_in_gazebo(run):
    return [line.split()[-1] for line in run.gz("model", "--list").splitlines() if line.strip().startswith("- ")]


class TestDemo:
    """One launch, in this order."""

    @pytest.fixture(scope="class")
    def run(self):
        # To answer nearly every state, the controller must never wait for a processor as long as a step takes.
        with Launched(real_time_factor=SPEED / 10, gazebo_targets="true") as launched:
            launched.run_through(launched.wait(lambda: launched.plans)[0].trajectory)
            launched.set_speed(SPEED)
            yield launched

    def test_the_arms_do_not_fall_before_the_motion(self, run):
        fall = np.abs(run.history(0.0, span(run.plans[0].trajectory)[0])[1] - START).max()
        print(f"\nlargest joint motion before the plan: {fall:.4f} rad")
        assert fall < 0.02

    def test_it_ends_within_2_mm_of_the_planned_errors(self, run):
        planned, measured = np.array([result.error for result in run.plans[0].results]), final_errors(run)
        print(f"\nplanned {np.round(planned * 1e3, 3).tolist()} mm, measured {np.round(measured * 1e3, 3).tolist()} mm")
        print(f"a wrist strayed at most {strayed(run, run.plans[0].trajectory) * 1e3:.2f} mm")
        assert run.plans[0].executed
        assert np.abs(measured - planned).max() < 2e-3

    def test_at_least_950_commands_come_each_simulated_second(self, run):
        start, end = span(run.plans[0].trajectory)
        rate = sum(start <= moment < end for moment in run.command_times) / (end - start)
        print(f"\n{rate:.0f} commands a simulated second, at a real_time_factor of {SPEED / 10:g}")
        assert rate >= 950, "The computer is too busy for this world. Lower PRIOC_TEST_SPEED."

    def test_a_second_call_moves_the_robot_again(self, run):
        error = reaches(run, LOW)
        print(f"\nthe second target is missed by {error * 1e3:.3f} mm")
        assert error < 2e-3

    def test_without_execute_a_trajectory_comes_and_nothing_moves(self, run):
        began = run.time
        answer = run.plan([reach("l_wrist", HIGH)], execute=False)
        run.run_to(run.time + 0.4)
        print(f"\n{len(answer.trajectory.points)} points; the joints moved {moved(run, began, run.time):.5f} rad")
        assert np.linalg.norm(place("l_wrist", answer.trajectory.points[-1].positions) - HIGH) < 2e-4
        assert moved(run, began, run.time) < 2e-3

    def test_gazebo_shows_the_last_plans_targets_alone(self, run):
        before = models_in_gazebo(run)
        ball = Obstacle(name="ball", shape=Shape(kind="sphere", center=point((0.6, -0.6, 0.6)), radius=0.05))
        assert run.plan([reach("l_wrist", HIGH)], obstacles=[ball], search="local").success
        run.wait(lambda: len(now := models_in_gazebo(run)) == 2 and "robot" in now and not set(now) <= set(before))

    def test_a_drag_plans_again_and_the_menu_executes(self, run):
        from visualization_msgs.srv import GetInteractiveMarkers

        run.plan([reach("l_wrist", HIGH, "hand")], search="local")
        updates = run.record(InteractiveMarkerUpdate, "prioc_markers/handles/update")
        publisher = run.node.create_publisher(InteractiveMarkerFeedback, "prioc_markers/handles/feedback", 10)
        run.wait(publisher.get_subscription_count)
        service = (GetInteractiveMarkers, "prioc_markers/handles/get_interactive_markers")
        (handle,) = run.wait(lambda: [each for each in run.call(*service).markers if each.name == "hand"])
        feedback = InteractiveMarkerFeedback(marker_name="hand", pose=handle.pose)
        feedback.pose.position.z -= 0.1
        feedback.event_type, began = feedback.MOUSE_UP, run.time
        updates.clear()
        publisher.publish(feedback)
        run.wait(lambda: updates and run.plans[-1].tasks[0].position.z == pytest.approx(HIGH[2] - 0.1))
        assert not run.plans[-1].executed
        assert moved(run, began, run.time) < 2e-3
        feedback.event_type = feedback.MENU_SELECT
        feedback.menu_entry_id = next(entry.id for entry in handle.menu_entries if entry.title == "Execute")
        publisher.publish(feedback)
        run.wait(lambda: run.plans[-1].executed)
        run.run_through(run.plans[-1].trajectory)
        assert np.linalg.norm(place("l_wrist", run.position) - HIGH + np.array([0, 0, 0.1])) < 2e-3

    @pytest.mark.parametrize(("blow", "target"), [(signal.SIGKILL, (0.1, 0.55, 0.3)), (signal.SIGSTOP, HIGH)])
    def test_the_standby_holds_when_the_controller_dies_or_hangs_in_mid_motion(self, run, blow, target):
        pid = run.pid("prioc_controller")
        motion = run.plan([reach("l_wrist", target)], execute=True, search="local").trajectory
        run.run_to(span(motion)[0] + 0.5)
        os.kill(pid, blow)
        began, before, hand_overs = run.time, run.position, run.log().count("drives the robot")
        run.wait(lambda: run.active_controllers() == {"standby_controller"})
        switched = run.time
        if blow == signal.SIGSTOP:
            run.run_to(began + 1.0)
            os.kill(pid, signal.SIGCONT)
        run.wait(lambda: run.log().count("drives the robot") > hand_overs)
        run.run_to(run.time + 0.5)
        path = np.linalg.norm(place("l_wrist", run.history(began, run.time)[1]) - place("l_wrist", before), axis=1)
        speed = np.abs(as_trajectory(motion).sample(0.5).velocity).max()
        print(f"\n{blow.name} at {speed:.2f} rad/s: standby within {switched - began:.3f} s", end="; ")
        print(f"the wrist went on {path.max() * 1e3:.0f} mm")
        assert path.max() < 0.12
        assert run.active_controllers() == {"effort_controller"}
        assert reaches(run, LOW) < 2e-3

    def test_a_guard_that_starts_again_finds_that_the_controller_hangs(self, run):
        takeovers = run.log().count("so standby_controller holds the robot")
        os.kill(pid := run.pid("prioc_controller"), signal.SIGSTOP)
        os.kill(run.pid("prioc_guard"), signal.SIGKILL)
        try:
            run.wait(lambda: run.active_controllers() == {"standby_controller"})
        finally:
            os.kill(pid, signal.SIGCONT)
        run.wait(lambda: run.active_controllers() == {"effort_controller"})
        assert run.log().count("so standby_controller holds the robot") > takeovers

    def test_ctrl_c_leaves_no_process(self, run):
        count = len(run.processes())
        run.press_ctrl_c()
        print(f"\n{count} processes before Ctrl-C, {len(run.processes())} after")
        assert count >= 8
        assert run.processes() == {}
        assert "Traceback" not in run.log()


def test_joint_trajectory_controller_accepts_and_follows_the_plan():
    with Launched(interface="position") as run:
        plan = run.wait(lambda: run.plans)[0]
        assert plan.executed, plan.message
        run.run_through(plan.trajectory)
        offset = np.abs(final_errors(run) - [result.error for result in plan.results]).max()
        print(
            f"\nends {offset * 1e3:.3f} mm from the planned errors; strays {strayed(run, plan.trajectory) * 1e3:.1f} mm"
        )
        assert run.active_controllers() == {"position_controller"}
        assert offset < 2e-3
        assert strayed(run, plan.trajectory) < 0.03


def test_another_robot_is_previewed_and_then_driven_by_nodes_that_read_its_description(tmp_path):
    (tmp_path / "arm.urdf").write_text(spatial_arm(6))
    robot = prioc_ros.load_robot(tmp_path / "arm.urdf")
    tip = robot.frame_names[-1]
    target = place(tip, np.full(6, 0.5), robot).tolist()
    start = dict.fromkeys(robot.joint_names, 0.3)
    tasks = [{"name": "tip", "frame": tip, "position": target}]
    keys = {"robot": {"model": "arm.urdf"}, "start": start, "duration": 0.6, "search": "local", "tasks": tasks}
    (tmp_path / "an arm.yaml").write_text(json.dumps(keys))
    with Launched(robot=robot, problem=tmp_path / "an arm.yaml", autostart="false") as run:
        assert not run.wait(lambda: run.plans)[0].executed
        assert np.abs(run.position - 0.3).max() < 0.01
        # The demo's own nodes give way. Two of them would be started again, so those are frozen.
        for name in ("prioc_planner", "prioc_markers"):
            os.kill(run.pid(name), signal.SIGINT)
        os.kill(run.pid("prioc_controller"), signal.SIGSTOP)
        run.wait(lambda: run.active_controllers() == {"standby_controller"})
        os.kill(run.pid("prioc_guard"), signal.SIGSTOP)
        frozen = [run.pid("prioc_controller"), run.pid("prioc_guard")]
        arguments = {"problem": tmp_path / "an arm.yaml", "autostart": "true", "use_sim_time": "true"}
        arguments["joint_states"] = "fast_state_broadcaster/joint_states"
        try:
            with Launched("nodes.launch.py", robot, standby_controller="standby_controller", **arguments) as nodes:
                nodes.wait(lambda: nodes.plans and nodes.plans[-1].executed)
                nodes.run_through(nodes.plans[-1].trajectory)
                assert np.linalg.norm(place(tip, nodes.position, robot) - target) < 2e-3
                nodes.press_ctrl_c()
                assert nodes.processes() == {}
            assert run.active_controllers() == {"standby_controller"}
        finally:
            for pid in frozen:
                os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("reaching_demo.launch.py", {"problem": "absent.yaml"}, "absent.yaml"),
        ("reaching_demo.launch.py", {"real_time_factor": "0"}, "real_time_factor: must be above 0"),
        ("nodes.launch.py", {"problem": DEMO, "model": "problem", "joints": "LElbj"}, "prioc_controller refused"),
    ],
)
def test_bad_input_ends_the_launch_with_a_message(file, arguments, message):
    with Launched(file, **arguments) as run:
        assert run.process.wait(120) != 0
        assert message in run.log()
        assert run.processes() == {}
