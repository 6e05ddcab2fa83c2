"""The controller: what to follow, and what to do when something goes wrong."""

import math

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.control.completion import joint_order
from prioc_ros.control.delay_observer import DelayObserver
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.measurement import Measurement, read_position, read_velocity
from prioc_ros.control.motions import Playback, Rest
from prioc_ros.control.paper_law import PaperLaw
from prioc_ros.control.robust_law import Levels, RobustLaw
from prioc_ros.control.settings import ControlSettings, Gains, PaperGains
from prioc_ros.control.status import Mode, Status
from prioc_ros.control.supervisor import Supervisor
from prioc_ros.control.timing import Timing
from prioc_ros.errors import InputError
from prioc_ros.problem import State, Trajectory
from prioc_ros.robot import Dynamics, JointLimits, Robot

# A step that is shorter than this does only one of its two occasional jobs.
_QUICK_STEP = 0.003


class Controller:
    """Efforts that follow a trajectory and, when disturbed, give way on the lowest levels first.

    Until it has a trajectory it holds the first posture that it sees. ``gains`` and ``settings`` may be replaced at
    any time; `PaperGains` select the paper's plain law. All times are the caller's, in seconds. Use it from one thread.
    """

    def __init__(
        self,
        robot: Robot,
        gains: Gains | PaperGains | None = None,
        limits: JointLimits | None = None,
        settings: ControlSettings | None = None,
    ) -> None:
        self.robot = robot
        self.gains = gains or Gains()
        self.limits = limits or robot.limits
        self.settings = settings or ControlSettings()
        self._joints = JointSpace(robot)
        self._dynamics = Dynamics(robot)
        self._motors = robot.motor_limits(self.limits)
        self._robust_law = RobustLaw(robot, self._motors)
        self._paper_law = PaperLaw(robot)
        self._supervisor = Supervisor(self._joints)
        self._schedule = self._supervisor.schedule
        self._observer = DelayObserver(self._dynamics, self._joints, self.limits)
        self._timing = Timing()
        self._last: Measurement | None = None
        self._error: Array = np.zeros(robot.size)
        self._command: Array = np.zeros(robot.size)
        self._warning = ""
        self.fault = ""
        """As in `status`, and cheap enough to read at every step."""

    def follow(self, trajectory: Trajectory, start_time: float, levels: Levels = ()) -> None:
        """Follow ``trajectory``, whose time 0 is at ``start_time``, with the ``levels`` of `measures_by_level`.

        Until then the present motion goes on, and the two are joined without a jump. Raises InputError, and changes
        nothing, if the joints are not the robot's or the trajectory starts far from where the robot will be.
        """
        if not math.isfinite(start_time):
            raise InputError(f"expected a finite number, got {validation.describe(start_time)}", "start_time")
        order = joint_order(self.robot, trajectory.joint_names)
        tables = (table[:, order] for table in trajectory.tables)
        playback = Playback(Trajectory(self.robot.joint_names, trajectory.times, *tables), start_time)
        self._supervisor.accept(playback, levels, self._last, self.settings)
        self.fault = ""

    def set_levels(self, levels: Levels, start_time: float) -> None:
        """Give the levels of the trajectory with this ``start_time``, whether it has come already or is yet to."""
        self._schedule.announce(levels, start_time)

    def set_robot(self, robot: Robot, limits: JointLimits | None = None) -> None:
        """Change to another model of the same joints, such as one with a payload, without a jump in the effort."""
        if (robot.joint_names, robot.joint_types) != (self.robot.joint_names, self.robot.joint_types):
            raise InputError("the new model must have the same moving joints as the old one", "robot")
        law, before = self._robust_law, self._dynamics
        self.robot, self.limits = robot, limits or robot.limits
        self._dynamics = self._observer.dynamics = Dynamics(robot)
        self._motors = robot.motor_limits(self.limits)
        self._command = np.where(robot.powered, self._command, 0.0)
        self._robust_law, self._paper_law = RobustLaw(robot, self._motors), PaperLaw(robot)
        if self._last is not None:
            position = self._last.position
            learnt = law.learnt_effort(position, self.gains)
            if not self.settings.robot_compensates_gravity:
                learnt += before.gravity_effort(position) - self._dynamics.gravity_effort(position)
            self._robust_law.learn(position, self.gains, learnt)

    def stop(self) -> None:
        """Slow down along the present path, then hold. A trajectory that has not started is dropped."""
        if self._last is None:
            self._schedule.entries.clear()
        else:
            self._supervisor.brake(self._last.time, self._dynamics, self.limits, self.settings)

    def hold(self) -> None:
        """Hold the last measured posture, at once."""
        if self._last is None:
            self._schedule.entries.clear()
        else:
            self._supervisor.hold(self._last.position)

    def reference(self, time: float) -> State | None:
        """Where the robot is meant to be at a present or coming ``time``. None before any state or trajectory."""
        return State(*np.array(self._schedule.sample(time))) if self._schedule.entries else None

    def step(self, time: float, position: ArrayLike, velocity: ArrayLike | None, now: float | None = None) -> Array:
        """The effort for the state stamped ``time``: finite and within the limits, whatever the state holds.

        ``now`` is the caller's clock, from which the delay is estimated. Missing speeds are differenced.
        """
        posture = read_position(position, self.robot.size)
        if posture is None or not math.isfinite(time):
            recent = self._last is not None and abs(time - self._last.time) <= self.settings.state_timeout
            command = self._command.copy() if recent else self.safe_effort(time)
            self._warning = "The last state had no usable time or positions"
            return command
        self._warning = ""
        last = self._last
        # Stamps count nanoseconds: anything less is the same instant.
        gap = 0.0 if last is None or abs(time - last.time) < 1e-9 else time - last.time
        if -self.settings.state_timeout <= gap < 0:
            self._warning = "A state came out of order"
            return self._command.copy()
        continuous = abs(gap) <= self.settings.state_timeout
        speed = read_velocity(velocity, time, posture, last if continuous else None, self._joints)
        self._last = state = Measurement(time, posture, speed)
        if last is None:
            self._begin(state)
        elif not continuous:
            self._abort(f"Time jumped back by {-gap:.3g} s" if gap < 0 else f"No state came for {gap:.3g} s", posture)
        elif gap > 0:
            self._timing.record(gap, now - time if now is not None and math.isfinite(now) else 0.0, self.settings)
        self._schedule.advance(time)
        effort = self._track(state, gap if continuous else 0.0)
        if gap > 0 and continuous:
            self._observer.record(state, effort)
        return self._send(effort, posture)

    def safe_effort(self, now: float | None = None) -> Array:
        """The command for when states have stopped. Call it again and again for as long as they stay away.

        If ``now`` has run on past the timeout, the motion is given up and braked along its path, without feedback.
        Otherwise time may only have paused: the command bears the robot's weight, and the motion can go on later.
        """
        if self._last is None:
            return np.zeros(self.robot.size)
        self._warning = "The states have stopped"
        state = Rest(self._last.position).sample(0.0)
        if now is not None and self.settings.state_timeout < now - self._last.time < math.inf:
            self._schedule.advance(now)
            if self._supervisor.mode is Mode.FOLLOWING:
                self.fault = "The states stopped"
                self._supervisor.brake(now, self._dynamics, self.limits, self.settings)
            state = self._schedule.sample(now)
            state = state._replace(position=state.position - self._error)
        learnt = self._robust_law.learnt_effort(state.position, self.gains)
        return self._send(self._dynamics.effort(*state) + learnt, state.position)

    @property
    def status(self) -> Status:
        names, timing = self.robot.joint_names, self._timing
        worst = int(np.argmax(np.abs(self._error) / self._joints.scale))
        mismatch = f"The states' stamps are {abs(timing.clock_offset):.3g} s off this clock: set use_sim_time to match"
        return Status(
            mode=Mode.WAITING if self._last is None else self._supervisor.mode,
            fault=self.fault,
            warning=self._warning or (mismatch if timing.clock_offset else ""),
            tracking_error=float(abs(self._error[worst])),
            worst_joint=names[worst],
            levels=len(self._schedule.entries[0].levels) if self._schedule.entries else 0,
            saturated=tuple(
                names[joint] for joint in np.flatnonzero(np.abs(self._command) >= self.limits.effort - 1e-9)
            ),
            delay=float(self._delay),
            rate=float(timing.rate),
            dropped_share=float(max(0.0, 1 - timing.rate * self.settings.period)) if timing.rate else 0.0,
        )

    @property
    def _delay(self) -> float:
        return max(self._timing.delay, self._observer.delay + self._timing.holding)

    def _begin(self, state: Measurement) -> None:
        if not self._schedule.entries:
            self._supervisor.hold(state.position)
        elif fault := self._joints.check_start(
            self._schedule.sample(state.time).position, state.position, self.settings.start_tolerance
        ):
            self._abort(fault, state.position)

    def _abort(self, fault: str, position: Array) -> None:
        self.fault = fault
        self._supervisor.hold(position)
        self._robust_law.reset()
        self._observer.restart()

    def _track(self, state: Measurement, elapsed: float) -> Array:
        gains, settings, levels = self.gains, self.settings, self._schedule.entries[0].levels
        reference = self._schedule.sample(state.time)
        self._error = self._joints.difference(reference.position, state.position)
        position = reference.position - self._error
        if isinstance(gains, PaperGains) and levels:
            excess = self._paper_law.excess(position, reference.position, levels, settings.abort_error)
        else:
            excess = self._joints.excess(self._error, settings.abort_error, "its reference")
        if fault := self._supervisor.check_error(excess, state.time, settings):
            self._abort(fault, state.position)
            return self._track(state, 0.0)
        if isinstance(gains, PaperGains):
            return self._paper_law.track(position, state.velocity, reference, levels, gains)
        delay = self._delay
        ahead = self._schedule.sample(state.time + delay) if delay > 1e-6 else reference
        # In tenths of a millisecond, so that the gains seldom change.
        loop_delay = int((max(delay, self._observer.doubt) + settings.period / 2) * 1e4 + 0.5) / 1e4
        times = settings.period, elapsed, delay, loop_delay
        hurried = elapsed < _QUICK_STEP and self._observer.is_due(state.time)
        return self._robust_law.effort(position, state.velocity, reference, ahead, levels, gains, times, hurried)

    def _send(self, effort: Array, position: Array) -> Array:
        limit = self._motors.effort
        if not math.isfinite(sum(effort.tolist())):
            self._abort("The control law gave no finite effort", position)
            self._schedule.entries[0].levels = ()
            effort = self._dynamics.gravity_effort(position)
        if self.settings.robot_compensates_gravity:
            effort = effort - self._dynamics.gravity_effort(position)
        # Adding zero turns the -0.0 of an unpowered joint into 0.0.
        self._command = np.minimum(np.maximum(effort, -limit), limit) + 0.0
        return self._command.copy()
