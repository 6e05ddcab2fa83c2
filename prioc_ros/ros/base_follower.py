"""Speed commands with which a wheeled base follows a trajectory, from its odometry. It needs no ROS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.completion import complete_trajectory
from prioc_ros.control.joints import JointSpace
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.problem import State
from prioc_ros.problem.rolling import in_base_axes
from prioc_ros.robot import robot_from_urdf
from prioc_ros.ros.splicing import Playback, braked, spliced

_CART = """<robot name="base"><link name="base">
<inertial><mass value="1"/><inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/></inertial>
</link></robot>"""
# In m/s: what feedback can make up to the side, and by how much a new trajectory may differ from the running one.
_MOST_SLIP, _MOST_JUMP = 0.02, 0.25
# In metres and radians: nearer than this, the base has arrived.
_ARRIVED = np.array([0.001, 0.001, 0.002])
_SAMPLES_A_STEP = 4


@dataclass(frozen=True)
class FollowSettings:
    """The parameters of prioc_base: see docs/mobile.md."""

    max_speed: float = 1.5
    max_turn_rate: float = 2.0
    deceleration: float = 2.0
    turn_deceleration: float = 4.0
    max_error: float = 0.1
    max_yaw_error: float = 0.3
    gain: float = 3.0
    delay: float = 0.05
    odom_timeout: float = 0.25
    settling_time: float = 1.0


class Drive:
    """One trajectory, whose time 0 is at ``start``. If it ``is_over`` with no ``fault``, it ran to its end."""

    def __init__(self, start: float) -> None:
        self.start, self.fault, self.is_over = start, "", False


class BaseFollower:
    """Poses are x, y and yaw in the odometry's frame. Whatever goes wrong, the base brakes along its path."""

    def __init__(self, kind: str, settings: FollowSettings) -> None:
        self.settings, self._robot = settings, robot_from_urdf(_CART, base=kind)
        self._joints = JointSpace(self._robot)
        self._limits = replace(
            self._robot.limits,
            velocity=np.array([settings.max_speed, settings.max_speed, settings.max_turn_rate]),
            # `braked` peaks at half of these.
            acceleration=2 * np.array([settings.deceleration, settings.deceleration, settings.turn_deceleration]),
        )
        self.pose: Array = np.zeros(3)
        """Its yaw counts the turns."""
        self.drive: Drive | None = None
        self._stamp = -math.inf
        self._playback: Playback | None = None
        self._is_blind = False

    def observe(self, stamp: float, pose: Array) -> bool:
        """Take in odometry, and say whether it was of use. After a long step back in time, the clock has been reset."""
        if not np.isfinite(pose).all() or 0 < self._stamp - stamp < self.settings.odom_timeout:
            return False
        self.pose, self._stamp = self.pose + self._joints.difference(pose, self.pose), stamp
        return True

    def reference(self, now: float) -> State:
        return State(self.pose, np.zeros(3), np.zeros(3)) if self._playback is None else self._playback.sample(now)

    def follow(self, names: Sequence[str], tables: Sequence[Any], start: float, now: float) -> Drive:
        """``tables`` are as `complete_trajectory` takes them. If it is unsafe, this only raises InputError."""
        if fault := self._silence(now):
            raise InputError(fault)
        begin = max(start, now)
        present = self.reference(begin)
        trajectory = complete_trajectory(self._robot, names, *tables, start=present, limits=self._limits)
        if (new := Playback(trajectory, start)).end <= now:
            raise InputError(f"the trajectory ended {now - new.end:.2f} s ago", "header.stamp")
        self._check_speeds(new)
        first = new.sample(begin)
        if excess := self._excess(self._joints.difference(first.position, present.position)):
            raise InputError(f"the trajectory starts {excess} from the base")
        if np.abs(first.velocity - present.velocity).max() > _MOST_JUMP:
            raise InputError("the trajectory does not start at the base's speed. Stop the base first, or start at rest")
        self._end("a newer trajectory took over")
        self._playback = new if self._playback is None else spliced(self._turned_to(first), new, now)
        self.drive, self._is_blind = Drive(start), False
        return self.drive

    def stop(self, now: float, cause: str) -> None:
        if self._playback is not None and self.drive is not None and not self.drive.fault:
            self._playback, self.drive.fault = braked(self._playback, now, 1.0, self._limits), cause

    def command(self, now: float) -> Array | None:
        """The speeds ahead, to the left and about z. After a last zero it is None, so that others can drive."""
        if self._playback is None or self.drive is None:
            return None
        error = self._error(now)
        settings, ahead = self.settings, self._playback.sample(now + self.settings.delay)
        if self._robot.is_differential:
            error = core.steered_error(self.pose[2], ahead.velocity, error)
        has_settled = self.drive.fault or (np.abs(error) < _ARRIVED).all()
        if now >= self._playback.end + (0.0 if has_settled else settings.settling_time):
            self._end("")
            self._playback = None
            return np.zeros(3)
        planned = np.array([*in_base_axes(ahead.position, ahead.velocity), ahead.velocity[2]])
        speeds = planned + settings.gain * np.array([*in_base_axes(self.pose, error), error[2]])
        speeds[1] *= not self._robot.is_differential
        # All are cut alike, so that the curve stays the same.
        return speeds / max(1.0, math.hypot(*speeds[:2]) / settings.max_speed, abs(speeds[2]) / settings.max_turn_rate)

    def _error(self, now: float) -> Array:
        """At the odometry's own time. Once that cannot be trusted there is none, and the base stops."""
        error = self._joints.difference(self.reference(self._stamp).position, self.pose)
        excess = self._excess(error)
        if fault := self._silence(now) or (excess and f"the base is {excess} from its trajectory"):
            self._is_blind = True
            self.stop(now, fault)
        return np.zeros(3) if self._is_blind else error

    def _end(self, fault: str) -> None:
        if self.drive is not None and not self.drive.is_over:
            self.drive.fault, self.drive.is_over = self.drive.fault or fault, True

    def _silence(self, now: float) -> str:
        if self._stamp == -math.inf:
            return "no odometry has come"
        if abs(age := now - self._stamp) <= self.settings.odom_timeout:
            return ""
        return f"the last odometry is {age:.2f} s old" if age > 0 else f"odometry is {-age:.2f} s ahead of this clock"

    def _excess(self, error: Array) -> str:
        if (distance := math.hypot(*error[:2])) > self.settings.max_error:
            return f"{distance:.3f} m"
        return f"{abs(error[2]):.3f} rad" if abs(error[2]) > self.settings.max_yaw_error else ""

    def _check_speeds(self, new: Playback) -> None:
        times = new.trajectory.times
        position, velocity, _ = new.trajectory.sample(np.linspace(times[:-1], times[1:], _SAMPLES_A_STEP + 1).ravel())
        ahead, aside = in_base_axes(position, velocity)
        if (speed := np.hypot(ahead, aside).max()) > self.settings.max_speed:
            raise InputError(f"the base would reach {speed:.3g} m/s, and max_speed is {self.settings.max_speed:g}")
        if self._robot.is_differential and (slip := np.abs(aside).max()) > _MOST_SLIP:
            cause = f"a differential base cannot move sideways, and this trajectory does at {slip:.3g} m/s"
            raise InputError(f"{cause}. Plan with robot.base: differential, or set this node's base to planar")

    def _turned_to(self, state: State) -> Playback:
        """The running trajectory, with as many whole turns in its yaw as this state has."""
        assert self._playback is not None
        old = self._playback.trajectory
        turns = round((state.position[2] - self.pose[2]) / math.tau) - round(
            (self._playback.sample(self._stamp).position[2] - self.pose[2]) / math.tau
        )
        return Playback(
            replace(old, positions=old.positions + np.array([0, 0, turns * math.tau])), self._playback.start
        )
