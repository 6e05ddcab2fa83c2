"""What the robot is to follow: accepting trajectories, stopping them, and giving them up."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.measurement import Measurement
from prioc_ros.control.motions import Braking, Joined, Playback, Rest
from prioc_ros.control.robust_law import Levels
from prioc_ros.control.schedule import Entry, Schedule
from prioc_ros.control.settings import ControlSettings
from prioc_ros.control.status import Mode
from prioc_ros.errors import InputError
from prioc_ros.problem import State
from prioc_ros.robot import Dynamics, JointLimits

# A smooth stop's peak deceleration is 1.5 v / T, and may take half of a limit.
_BRAKING_FACTOR = 3.0


class Supervisor:
    def __init__(self, joints: JointSpace) -> None:
        self.schedule = Schedule()
        self._joints = joints
        self._displaced_since: float | None = None

    @property
    def mode(self) -> Mode:
        final = self.schedule.entries[-1].motion
        return (
            Mode.HOLDING if isinstance(final, Rest) else Mode.STOPPING if isinstance(final, Braking) else Mode.FOLLOWING
        )

    def accept(self, playback: Playback, levels: Levels, last: Measurement | None, settings: ControlSettings) -> None:
        """Schedule a trajectory, or raise InputError. Before any state its start is taken on trust."""
        if last is None:
            self.schedule.add(Entry(playback, stamp=playback.start, levels=levels))
            return
        begins = max(playback.start + playback.trajectory.times[0], last.time)
        old, new = self.schedule.sample(begins), playback.sample(begins)
        expected = last.position if self.mode is Mode.HOLDING else old.position
        if fault := self._joints.check_start(new.position, expected, settings.start_tolerance):
            late = begins - playback.start
            hint = f". It came {late:.3g} s after its start time" if late > settings.state_timeout else ""
            raise InputError(fault + (hint if begins == last.time else ""))
        gap = State(self._joints.difference(old.position, new.position), *np.subtract(old[1:], new[1:]))
        self.schedule.add(Entry(Joined(playback, begins, gap), begins, playback.start, levels))

    def check_error(self, excess: str, time: float, settings: ControlSettings) -> str:
        """The fault in words, or nothing. A motion is given up at once; a held posture may be pushed for a while."""
        if not excess:
            self._displaced_since = None
            return ""
        if self._displaced_since is None:
            self._displaced_since = time
        if self.mode is Mode.HOLDING and time - self._displaced_since < settings.yield_time:
            return ""
        return f"The robot was blocked or pushed: {excess}"

    def hold(self, position: Array) -> None:
        self._displaced_since = None
        self.schedule.replace(Rest(position))

    def brake(self, time: float, dynamics: Dynamics, limits: JointLimits, settings: ControlSettings) -> None:
        motion = self.schedule.entries[0].motion
        if not isinstance(motion, Rest | Braking):
            position, velocity, _ = motion.sample(time)
            momentum = dynamics.mass_matrix(position) @ velocity
            needed = max(np.abs(velocity / limits.acceleration).max(), np.abs(momentum / limits.effort).max())
            motion = Braking(motion, time, max(settings.stop_time, _BRAKING_FACTOR * needed))
        self.schedule.replace(motion)
