"""A launch file run by the real `ros2 launch`, in the tests' ROS domain and its own Gazebo partition, with a client."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import rclpy
from ament_index_python.packages import get_packages_with_prefixes
from diagnostic_msgs.msg import DiagnosticArray
from prioc_ros.msg import Plan
from prioc_ros.srv import PlanTrajectory
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from support.ros_rig import EVERY_MESSAGE, ROBOT, seconds, span

from prioc_ros.ros.running import LATCHED

PACKAGES = """ros2launch controller_manager gz_ros2_control ros_gz_sim ros_gz_bridge robot_state_publisher
    forward_command_controller joint_state_broadcaster joint_trajectory_controller interactive_markers prioc_ros"""
BROADCASTERS = {"joint_state_broadcaster", "fast_state_broadcaster"}
# Gazebo does not wait for the nodes, so a busy computer needs a slower world.
SPEED = float(os.environ.get("PRIOC_TEST_SPEED", "0.2"))
PATIENCE = 120 + 30 / SPEED


def missing_upstream():
    packages = set(PACKAGES.split()) - get_packages_with_prefixes().keys()
    return sorted(packages | {program for program in ("ros2", "gz") if not shutil.which(program)})


class Launched:
    def __init__(self, file="reaching_demo.launch.py", robot=ROBOT, **arguments):
        self._joints, self._nap = robot.joint_names[robot.real_joints], 0.0
        self.token = secrets.token_hex(8)
        self.environment = os.environ | {"GZ_PARTITION": self.token}
        self.environment["PYTHONUNBUFFERED"] = "1"
        if file == "reaching_demo.launch.py":
            arguments = {"gui": "false", "rviz": "false", "real_time_factor": SPEED} | arguments
        self._log = tempfile.TemporaryFile("a+", errors="replace")  # noqa: SIM115 (closed on exit)
        self.process = subprocess.Popen(
            [
                "ros2",
                "launch",
                *([file] if isinstance(file, Path) else ["prioc_ros", file]),
                *(f"{key}:={value}" for key, value in arguments.items()),
            ],
            env=self.environment,
            stdout=self._log,
            stderr=self._log,
            process_group=0,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(f"client_{self.token}", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.states = self.record(JointState, "joint_states")
        self.plans = self.record(Plan, "prioc_planner/plan", LATCHED)
        self.reports = self.record(DiagnosticArray, "diagnostics")
        self.command_times = []
        self.node.create_subscription(
            Float64MultiArray,
            "effort_controller/commands",
            lambda _: self.command_times.append(self.time),
            EVERY_MESSAGE,
            raw=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.press_ctrl_c()
        finally:
            for pid in self.processes():
                os.kill(pid, signal.SIGKILL)
            self._executor.shutdown()
            self.node.destroy_node()
            rclpy.shutdown(context=self._context)
            self._log.close()

    def press_ctrl_c(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
            self.process.wait(60)

    def processes(self):
        """The command line of each living process that descends from this launch, by its id."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            try:
                # Gazebo overwrites its environment with its title, but stays in the group.
                ours = os.getpgid(int(folder.name)) == self.process.pid
                ours = ours or self.token.encode() in (folder / "environ").read_bytes()
                if ours and (command := (folder / "cmdline").read_bytes()):
                    found[int(folder.name)] = command.replace(b"\0", b" ").decode(errors="replace")
            except OSError:
                continue
        return found

    def processor_times(self):
        """The seconds that each of its programs has used so far, with its children that have ended."""
        used = Counter()
        for pid, command in self.processes().items():
            with suppress(OSError):
                ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
                words = [Path(word).name for word in command.split()[:3] if "python" not in Path(word).name]
                name = " ".join(words[: 1 + (words[0] in ("gz", "ros2"))])
                used[name] += sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        return used

    def pid(self, executable):
        (pid,) = (pid for pid, command in self.processes().items() if f"/{executable} " in command)
        return pid

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def record(self, kind, topic, qos=EVERY_MESSAGE):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def listen_lightly(self):
        """Keep only the newest state, some 20 times a second, and leave the processors to what is launched."""
        for subscription in list(self.node.subscriptions):
            self.node.destroy_subscription(subscription)
        self.states = self.record(JointState, "joint_states", 1)
        self._nap = 0.05

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, f"timed out\n{self.log()}"
            assert self.process.poll() is None, f"the launch has ended\n{self.log()}"
            self._executor.spin_once(0.05)
            if self._nap:
                time.sleep(self._nap)
        return value

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        answer = client.call_async(kind.Request(**fields))
        self.wait(answer.done)
        self.node.destroy_client(client)
        return answer.result()

    def plan(self, tasks, **fields):
        return self.call(PlanTrajectory, "prioc_planner/plan_trajectory", tasks=tasks, **{"duration": 1.0} | fields)

    def set_speed(self, speed):
        types = ["--reqtype", "gz.msgs.Physics", "--reptype", "gz.msgs.Boolean", "--timeout", "20000"]
        request = f"real_time_factor: {speed} max_step_size: 0.001"
        assert "data: true" in self.gz("service", "-s", "/world/prioc/set_physics", *types, "--req", request)

    def gz(self, *arguments):
        return subprocess.check_output(["gz", *arguments], env=self.environment, text=True, timeout=60)

    def active_controllers(self):
        from controller_manager_msgs.srv import ListControllers

        answer = self.call(ListControllers, "controller_manager/list_controllers")
        return {each.name for each in answer.controller if each.state == "active"} - BROADCASTERS

    @property
    def time(self):
        return seconds(self.states[-1].header.stamp) if self.states else 0.0

    @property
    def position(self):
        return self._ordered(self.states[-1])

    def _ordered(self, state):
        return np.array([state.position[state.name.index(name)] for name in self._joints])

    def run_to(self, moment):
        self.wait(lambda: self.time >= moment)

    def run_through(self, trajectory):
        self.run_to(span(trajectory)[1] + 0.3)

    def history(self, start, end):
        states = [state for state in self.states if start <= seconds(state.header.stamp) <= end]
        return np.array([seconds(each.header.stamp) for each in states]), np.array(list(map(self._ordered, states)))
