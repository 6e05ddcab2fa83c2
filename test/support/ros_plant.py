"""The test itself as the robot, so that it can spoil the states, delay the commands or block a joint."""

import time

import numpy as np
import pinocchio as pin
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from support.ros_rig import DEMO, NAMES, ROBOT, START, Rig
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from prioc_ros.ros.trajectory_messages import stamp_at

ELBOW = NAMES.index("LElbj")


def state_message(moment, names, position, velocity=()):
    message = JointState(name=list(names), position=list(map(float, position)), velocity=list(map(float, velocity)))
    message.header.stamp = stamp_at(moment)
    return message


def whole_state(moment, position, velocity):
    return [state_message(moment, NAMES, position, velocity)]


def gravity(position, robot=ROBOT):
    return pin.computeGeneralizedGravity(robot.model, robot.model.createData(), position).copy()


def bend(position, angle, duration, names=NAMES):
    """A trajectory of positions only that turns the left elbow, from now."""
    goal = position + angle * (np.arange(len(NAMES)) == ELBOW)
    points = [
        JointTrajectoryPoint(
            positions=[float(posture[NAMES.index(name)]) for name in names],
            time_from_start=stamp_at(moment, type(JointTrajectoryPoint().time_from_start)),
        )
        for moment, posture in ((0.0, position), (duration, goal))
    ]
    return JointTrajectory(joint_names=list(names), points=points)


class PlantRig(Rig):
    """The controller in lock step with Pinocchio's forward dynamics. Every `wait` runs the simulation."""

    def __init__(self, period=0.004, **controller):
        super().__init__()
        self.period, self.time = period, 0.5
        self.robot, self.position, self.velocity = ROBOT, START.copy(), 0 * START
        self.report = whole_state
        """Makes the messages of one state."""
        self.motor = lambda command: command
        """From a command to the effort that acts."""
        self.blocked = False
        self.track = []
        """Time, position, velocity and command of each step."""
        self._states = self.node.create_publisher(JointState, "joint_states", 10)
        self._clock = self.node.create_publisher(Clock, "clock", 1)
        self.trajectories = self.node.create_publisher(JointTrajectory, "prioc_controller/joint_trajectory", 10)
        self.start("controller", **{"problem": DEMO, "use_sim_time": True, "period": period, **controller})

    def connect(self):
        def offer():
            self.publish()
            self.pass_wall_time(0.05)

        self.wait(lambda: self.commands and self.trajectories.get_subscription_count(), offer)
        self.pass_wall_time(0.1)
        self.idle = self.step
        return self

    def publish(self, states=True, clock=True):
        if clock:
            self._clock.publish(Clock(clock=stamp_at(self.time)))
        for message in self.report(self.time, self.position, self.velocity) if states else ():
            self._states.publish(message)

    def exchange(self):
        """Publish the state, and return the command that answers it."""
        return self.answer(self.publish)

    def answer(self, publish):
        count, deadline = len(self.commands), time.monotonic() + 10
        publish()
        while len(self.commands) == count:
            assert time.monotonic() < deadline, f"no command came\n{self.log('controller')}"
            self.spin()
        return np.array(self.commands[-1].data)

    def step(self):
        self.advance(self.exchange())

    def advance(self, command):
        assert np.isfinite(command).all()
        self.track.append((self.time, self.position, self.velocity, command))
        model = self.robot.model
        acceleration = pin.aba(model, model.createData(), self.position, self.velocity, self.motor(command))
        self.velocity = 0 * START if self.blocked else self.velocity + self.period * acceleration
        self.position = self.position + self.period * self.velocity
        self.time = round(self.time + self.period, 9)

    def run_to(self, moment):
        self.wait(lambda: self.time >= moment)

    def run(self, duration):
        self.run_to(self.time + duration)

    def since(self, moment):
        """The times, positions, velocities and commands from ``moment`` on."""
        return map(np.array, zip(*(row for row in self.track if row[0] >= moment), strict=True))

    def send(self, trajectory):
        """Publish a trajectory, and return the controller's verdict."""
        self.statuses.clear()
        self.trajectories.publish(trajectory)
        return self.wait(lambda: next((each for each in self.statuses if each.outcome != "replaced"), None), self.spin)

    def outcome(self):
        """Run until the present trajectory is over."""
        self.wait(lambda: self.statuses[-1].outcome != "running")
        return self.statuses[-1]

    def reset(self):
        """Mend the robot, and bring it back to the start."""
        self.robot, self.report, self.motor, self.blocked = ROBOT, whole_state, lambda command: command, False
        self.position, self.velocity = START.copy(), 0 * START
        # A gap in time makes the controller drop what it was doing, and hold the posture that it then sees.
        self.time += 0.9
        self.run(0.02)
        self.track.clear()
        return self
