"""The nodes as real processes in a ROS namespace of their own, and a client that records all that they say."""

import secrets
import tempfile
import time

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point
from prioc_ros.action import PlanAndExecute
from prioc_ros.msg import ControllerStatus, JointValue, Task
from prioc_ros.srv import PlanTrajectory
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

import prioc_ros
from prioc_ros.resources import resource_path
from prioc_ros.ros.jobs import STATUS_QOS
from prioc_ros.ros.processes import start_node, stop_node
from prioc_ros.ros.running import make_executor

DEMO = str(resource_path("config/demo.yaml"))
PROBLEM = prioc_ros.load_problem(DEMO)
ROBOT, START = PROBLEM.robot, PROBLEM.start_state.position
NAMES = list(ROBOT.joint_names)
EVERY_MESSAGE = QoSProfile(depth=20_000)
PATIENCE = 60.0


def seconds(stamp):
    return stamp.sec + stamp.nanosec * 1e-9


def point(values):
    return Point(**dict(zip("xyz", map(float, values), strict=True)))


def reach(frame, position, name=None, **fields):
    return Task(name=name or frame, frame=frame, position=point(position), **fields)


def joint_values(**values):
    return [JointValue(name=name, value=float(value)) for name, value in values.items()]


def demo_tasks():
    return [reach(task.frame, task.position, task.name) for task in PROBLEM.tasks]


def place(frame, postures, robot=ROBOT):
    return np.squeeze(robot.kinematics(postures).placement(robot.frame(frame))[:, :3, 3])


def span(trajectory):
    """When a JointTrajectory starts and ends."""
    start = seconds(trajectory.header.stamp)
    return start, start + seconds(trajectory.points[-1].time_from_start)


def as_trajectory(message):
    tables = ([getattr(each, key) for each in message.points] for key in ("positions", "velocities", "accelerations"))
    times = [seconds(each.time_from_start) for each in message.points]
    return prioc_ros.Trajectory(
        tuple(message.joint_names), times, *tables, np.zeros((len(times), len(message.joint_names)))
    )


class Rig:
    def __init__(self):
        self.namespace = f"/test_{secrets.token_hex(4)}"
        self.context = rclpy.get_default_context()
        if not self.context.ok():
            rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.executor = make_executor()
        self.nodes, self.processes, self.logs = [], {}, {}
        self.node = self.add_node("client")
        self.idle = self.spin
        """What `wait` does between its checks. A test that plays the robot steps it there."""
        self.commands = self.record(Float64MultiArray, "effort_controller/commands")
        self.statuses = self.record(ControllerStatus, "prioc_controller/status", STATUS_QOS)
        self.reports = self.record(DiagnosticArray, "diagnostics")
        self._clients = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name, process in reversed(self.processes.items()):
            stop_node(process)
            print(self.log(name))
            self.logs[name].close()
        self.executor.shutdown()
        for node in self.nodes:
            node.destroy_node()

    def add_node(self, name):
        self.nodes.append(rclpy.create_node(name, namespace=self.namespace, enable_rosout=False))
        self.executor.add_node(self.nodes[-1])
        return self.nodes[-1]

    def start(self, name, **parameters):
        remaps = ["-r", f"__ns:={self.namespace}", "-r", "/clock:=clock", "-r", "/diagnostics:=diagnostics"]
        self.logs.setdefault(name, tempfile.TemporaryFile("a+"))  # noqa: SIM115 (closed on exit)
        self.processes[name] = start_node(name, parameters, remaps, self.logs[name])
        return self.processes[name]

    def log(self, name):
        self.logs[name].seek(0)
        return self.logs[name].read()

    def record(self, kind, topic, qos=EVERY_MESSAGE):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def spin(self):
        self.executor.spin_once(0.01)

    def wait(self, condition, idle=None):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, "\n".join(["timed out", *map(self.log, self.logs)])
            (idle or self.idle)()
        return value

    def pass_wall_time(self, duration):
        end = time.monotonic() + duration
        self.wait(lambda: time.monotonic() > end, self.spin)

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def client(self, kind, name):
        if name not in self._clients:
            action = hasattr(kind, "Goal")
            client = ActionClient(self.node, kind, name) if action else self.node.create_client(kind, name)
            self.wait(client.server_is_ready if action else client.service_is_ready)
            self._clients[name] = client
        return self._clients[name]

    def call(self, kind, name, **fields):
        return self.result(self.client(kind, name).call_async(kind.Request(**fields)))

    def plan(self, tasks, duration=1.0, **fields):
        return self.call(PlanTrajectory, "prioc_planner/plan_trajectory", tasks=tasks, duration=duration, **fields)

    def send_goal(self, kind, name, **fields):
        """The goal's handle, the future of its result, and the list that its feedback goes to."""
        feedback = []
        sent = self.client(kind, name).send_goal_async(kind.Goal(**fields), lambda item: feedback.append(item.feedback))
        handle = self.result(sent)
        return handle, handle.get_result_async(), feedback

    def cancel(self, handle):
        """A robot that the test plays stands still until the server has heard of it."""
        self.wait(handle.cancel_goal_async().done, self.spin)

    def plan_and_execute(self, tasks, duration=1.0, **fields):
        return self.send_goal(
            PlanAndExecute, "prioc_planner/plan_and_execute", tasks=tasks, duration=duration, **fields
        )

    def set_parameter(self, node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def diagnostic(self, containing="", idle=None):
        """The controller's next report whose message has this text, and its values."""
        self.reports.clear()
        self.wait(lambda: len(self.reports) > 1 and containing in self.reports[-1].status[0].message, idle)
        entry = self.reports[-1].status[0]
        return entry, {item.key: item.value for item in entry.values}


class GazeboRig(Rig):
    """The three nodes of `make serve-ros`."""

    def __init__(self, problem=DEMO, pace=1.0, **planner):
        super().__init__()
        self.states = self.record(JointState, "joint_states")
        self.start("simulator", problem=problem, real_time_factor=pace)
        self.start("controller", problem=problem, model="robot_description", use_sim_time=True)
        self.start("planner", problem=problem, model="robot_description", use_sim_time=True, **planner)
        self.run_to(0.1)

    @property
    def time(self):
        return seconds(self.states[-1].header.stamp) if self.states else 0.0

    @property
    def position(self):
        return np.array(self.states[-1].position)

    def run_to(self, moment):
        self.wait(lambda: self.time >= moment)

    def history(self, start, end):
        """The times and positions of the states in between."""
        states = [state for state in self.states if start <= seconds(state.header.stamp) <= end]
        return np.array([seconds(state.header.stamp) for state in states]), np.array(
            [state.position for state in states]
        )
