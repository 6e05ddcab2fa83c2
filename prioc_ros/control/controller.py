"""The controller: what to follow, and what to do when something goes wrong."""

import math

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.control.completion import joint_order
from prioc_ros.control.hierarchy import Levels
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.measurement import Measurement, read_position, read_velocity
from prioc_ros.control.motions import Braking, Joined, Motion, Playback, Rest
from prioc_ros.control.paper_law import PaperLaw
from prioc_ros.control.robust_law import RobustLaw
from prioc_ros.control.schedule import Entry, Schedule
from prioc_ros.control.settings import ControlSettings, Gains, PaperGains
from prioc_ros.control.status import Mode, Status
from prioc_ros.control.timing import Timing
from prioc_ros.errors import InputError
from prioc_ros.problem import State, Trajectory
from prioc_ros.robot import Dynamics, JointLimits, Robot

# A smooth stop's peak deceleration is 1.5 v / T, and may take half of a limit.
_BRAKING_FACTOR = 3.0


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
        self._robust_law = RobustLaw(robot, self.limits)
        self._paper_law = PaperLaw(robot)
        self._schedule = Schedule()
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
        tables = (trajectory.positions, trajectory.velocities, trajectory.accelerations, trajectory.efforts)
        ordered = Trajectory(self.robot.joint_names, trajectory.times, *(table[:, order] for table in tables))
        playback = Playback(ordered, start_time)
        # The first sample builds the polynomials, which is too slow for a control step.
        playback.sample(start_time)
        if self._last is None:
            self._schedule.add(Entry(playback, stamp=start_time, levels=levels))
        else:
            begins = max(start_time + ordered.times[0], self._last.time)
            self._schedule.add(Entry(self._join(playback, begins, self._last), begins, start_time, levels))
        self.fault = ""

    def set_levels(self, levels: Levels, start_time: float) -> None:
        """Give the levels of the trajectory with this ``start_time``, whether it has come already or is yet to."""
        self._schedule.announce(levels, start_time)

    def set_robot(self, robot: Robot, limits: JointLimits | None = None) -> None:
        """Change to another model of the same joints, such as one with a payload, without a jump in the effort."""
        if (robot.joint_names, robot.joint_types) != (self.robot.joint_names, self.robot.joint_types):
            raise InputError("the new model must have the same moving joints as the old one", "robot")
        position = None if self._last is None else self._last.position
        before = None if position is None else self._holding_effort(position)
        self.robot, self.limits, self._dynamics = robot, limits or robot.limits, Dynamics(robot)
        self._robust_law, self._paper_law = RobustLaw(robot, self.limits), PaperLaw(robot)
        if position is not None and before is not None and not self.settings.robot_compensates_gravity:
            self._robust_law.integral.add(before - self._holding_effort(position), self._dynamics.mass_matrix(position))

    def stop(self) -> None:
        """Slow down along the present path, then hold. A trajectory that has not started is dropped."""
        if self._last is None:
            self._schedule.entries.clear()
        else:
            self._brake(self._last.time)

    def hold(self) -> None:
        """Hold the last measured posture, at once."""
        if self._last is None:
            self._schedule.entries.clear()
        else:
            self._schedule.replace(Rest(self._last.position))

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
            self._warning = "the last state had no usable time or positions"
            return command
        self._warning = ""
        last = self._last
        gap = 0.0 if last is None else time - last.time
        if -self.settings.state_timeout <= gap < 0:
            self._warning = "a state came out of order"
            return self._command.copy()
        continuous = abs(gap) <= self.settings.state_timeout
        speed = read_velocity(velocity, time, posture, last if continuous else None, self._joints)
        self._last = state = Measurement(time, posture, speed)
        if last is None:
            self._begin(state)
        elif not continuous:
            self._abort(f"time jumped back by {-gap:.3g} s" if gap < 0 else f"no state came for {gap:.3g} s", state)
        elif gap > 0:
            self._timing.record(gap, now - time if now is not None and math.isfinite(now) else 0.0, self.settings)
        self._schedule.advance(time)
        return self._send(self._track(state, gap if continuous else 0.0), posture)

    def safe_effort(self, now: float | None = None) -> Array:
        """The command for when states have stopped. Call it again and again for as long as they stay away.

        If ``now`` has run on past the timeout, the motion is given up and braked along its path, without feedback.
        Otherwise time may only have paused: the command bears the robot's weight, and the motion can go on later.
        """
        if self._last is None:
            return np.zeros(self.robot.size)
        self._warning = "states have stopped"
        state = Rest(self._last.position).sample(0.0)
        if now is not None and self.settings.state_timeout < now - self._last.time < math.inf:
            self._schedule.advance(now)
            if self._mode() is Mode.FOLLOWING:
                self.fault = "states stopped"
                self._brake(now)
            state = self._schedule.sample(now)
            state = state._replace(position=state.position - self._error)
        learnt = self._robust_law.integral.effort(self._dynamics.mass_matrix(state.position))
        return self._send(self._dynamics.effort(*state) + learnt, state.position)

    @property
    def status(self) -> Status:
        names, timing = self.robot.joint_names, self._timing
        worst = int(np.argmax(np.abs(self._error) / self._joints.scale))
        mismatch = f"the states' stamps are {abs(timing.clock_offset):.3g} s off this clock: set use_sim_time to match"
        return Status(
            mode=self._mode(),
            fault=self.fault,
            warning=self._warning or (mismatch if timing.clock_offset else ""),
            tracking_error=float(abs(self._error[worst])),
            worst_joint=names[worst],
            levels=len(self._schedule.entries[0].levels) if self._schedule.entries else 0,
            saturated=tuple(
                names[joint] for joint in np.flatnonzero(np.abs(self._command) >= self.limits.effort - 1e-9)
            ),
            delay=float(timing.delay),
            rate=float(timing.rate),
            dropped_share=float(max(0.0, 1 - timing.rate * self.settings.period)) if timing.rate else 0.0,
        )

    def _holding_effort(self, position: Array) -> Array:
        learnt = self._robust_law.integral.effort(self._dynamics.mass_matrix(position))
        return self._dynamics.gravity_effort(position) + learnt

    def _mode(self) -> Mode:
        if self._last is None:
            return Mode.WAITING
        final = self._schedule.entries[-1].motion
        return (
            Mode.HOLDING if isinstance(final, Rest) else Mode.STOPPING if isinstance(final, Braking) else Mode.FOLLOWING
        )

    def _join(self, playback: Playback, time: float, last: Measurement) -> Motion:
        old, new = self._schedule.sample(time), playback.sample(time)
        resting = len(self._schedule.entries) == 1 and self._mode() is Mode.HOLDING
        distance = self._joints.difference(new.position, last.position if resting else old.position)
        if excess := self._joints.excess(distance, self.settings.start_tolerance, "it"):
            late = time - playback.start
            hint = f". It came {late:.3g} s after its start time" if late > self.settings.state_timeout else ""
            raise InputError(f"the trajectory starts far from the robot: {excess}{hint}")
        gap = State(self._joints.difference(old.position, new.position), *np.subtract(old[1:], new[1:]))
        return Joined(playback, time, gap)

    def _begin(self, state: Measurement) -> None:
        """Check a trajectory that came before any state."""
        if not self._schedule.entries:
            self.hold()
            return
        distance = self._joints.difference(self._schedule.sample(state.time).position, state.position)
        if excess := self._joints.excess(distance, self.settings.start_tolerance, "it"):
            self._abort(f"the trajectory starts far from the robot: {excess}", state)

    def _abort(self, cause: str, state: Measurement) -> None:
        self.fault = cause
        self._schedule.replace(Rest(state.position))
        self._robust_law.integral.clear()

    def _brake(self, time: float) -> None:
        motion = self._schedule.entries[0].motion
        if not isinstance(motion, Rest | Braking):
            position, velocity, _ = motion.sample(time)
            momentum = self._dynamics.mass_matrix(position) @ velocity
            needed = max(np.abs(velocity / self.limits.acceleration).max(), np.abs(momentum / self.limits.effort).max())
            motion = Braking(motion, time, max(self.settings.stop_time, _BRAKING_FACTOR * needed))
        self._schedule.replace(motion)

    def _supervise(self, state: Measurement) -> State:
        """The reference, after giving up one that the robot is too far from."""
        running = self._schedule.entries[0]
        reference = running.motion.sample(state.time)
        error = self._joints.difference(reference.position, state.position)
        if self._mode() is Mode.HOLDING:
            reach = self.settings.hold_range * self._joints.scale
            if (np.abs(error) > reach).any():
                running.motion = Rest(state.position + np.clip(error, -reach, reach))
                return running.motion.sample(state.time)
        elif excess := self._joints.excess(error, self.settings.abort_error, "the trajectory"):
            self._abort(f"the robot was blocked or pushed: {excess}", state)
            return self._schedule.sample(state.time)
        return reference

    def _track(self, state: Measurement, elapsed: float) -> Array:
        reference = self._supervise(state)
        self._error = self._joints.difference(reference.position, state.position)
        position, levels, delay = reference.position - self._error, self._schedule.entries[0].levels, self._timing.delay
        if isinstance(self.gains, PaperGains):
            return self._paper_law.track(position, state.velocity, reference, levels, self.gains)
        ahead = self._schedule.sample(state.time + delay) if delay > 1e-6 else reference
        times = {"period": self.settings.period, "elapsed": elapsed, "delay": delay}
        return self._robust_law.effort(position, state.velocity, reference, ahead, levels, self.gains, **times)

    def _send(self, effort: Array, position: Array) -> Array:
        limit = self.limits.effort
        if not np.isfinite(effort).all():
            self._abort("the control law gave no finite effort", Measurement(0.0, position, 0 * position))
            effort = self._dynamics.gravity_effort(position)
        if self.settings.robot_compensates_gravity:
            effort = effort - self._dynamics.gravity_effort(position)
        self._command = np.minimum(np.maximum(effort, -limit), limit)
        return self._command.copy()
