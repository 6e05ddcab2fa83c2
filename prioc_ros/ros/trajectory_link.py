"""Sending plans to one or several joint_trajectory_controllers, for robots that take positions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from prioc_ros.control import ControlSettings
from prioc_ros.control.joints import JointSpace
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.ros.execution import ANSWER_TIME, REPLACED_BY_NEWER, STOPPED_ON_REQUEST, Execution, Outcome
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.site import Site
from prioc_ros.ros.splicing import Playback, braked, spliced
from prioc_ros.ros.trajectory_controller import TrajectoryController
from prioc_ros.ros.waiting import Waiter, wall_timer

# Seconds: how old a report of progress may be when a goal is replaced, and how long the next one is waited for.
_FRESH, _NEXT_REPORT = 0.02, 0.15
# A plan continues the running one if their positions and their speeds differ by no more than these.
_SEAM = 0.005, 0.05
# Controllers are out of step if they are this many seconds apart, and a joint is astray by it.
_OUT_OF_STEP = 0.1


class TrajectoryLink:
    """A `Link` to the controllers ``names``. Each gets its own joints, all get one stamp, and if one fails all stop."""

    def __init__(self, waiter: Waiter, names: Sequence[str], site: Site, robot: RobotWatch) -> None:
        self._waiter, self._site, self._robot, self._states = waiter, site, robot, robot.states
        self._joints = JointSpace(site.robot)
        self._controllers = [TrajectoryController(waiter, name, robot) for name in names]
        self._running: Execution | None = None
        self._is_sending = self._is_braking = False
        self._fault = ""
        wall_timer(waiter.node, 0.01, self._review)

    @property
    def time(self) -> float:
        if self._running is None:
            return self._states.time
        return max(one.progress.at(self._states.time) for one in self._moving())

    @property
    def can_join(self) -> bool:
        return not any(one.passes_through for one in self._controllers)

    async def connect(self) -> None:
        for controller in self._controllers:
            await controller.connect()
        driven = [joint for controller in self._controllers for joint in controller.joints]
        for joint in self._site.robot.joint_names:
            if driven.count(joint) != 1:
                for controller in self._controllers:
                    controller.joints = []
                cause = f"{driven.count(joint)} of the trajectory_controllers drive {joint}, and one must"
                raise NoSafeMotionError(f"{cause}. Change that list, or lock the joint under robot.locked")
        for joint in driven:
            if not math.isfinite(self._states.position_of(joint)):
                raise NoSafeMotionError(f"a trajectory controller drives {joint}, which is not in the joint states")

    async def catch_up(self) -> None:
        def is_known() -> bool:
            running = [one.progress for one in self._controllers if one.progress.has_reports and not one.has_ended]
            return self._running is None or all(self._robot.now - one.reported <= _FRESH for one in running)

        await self._waiter.until(lambda: not self._is_sending)
        if self.can_join:
            await self._waiter.until(is_known, _NEXT_REPORT)

    async def send(self, execution: Execution, stack: Any) -> None:
        await self._waiter.until(lambda: not self._is_sending)
        previous, new = self._running, Playback(execution.trajectory, execution.start_time)
        if previous is not None and not self._is_braking and self._continues(new):
            await self._replace(execution, lambda one, now: spliced(one.playback, new, now), Outcome.REFUSED)
        elif fault := self._check_start(execution):
            execution.end(Outcome.REFUSED, fault)
            return
        else:
            execution.start_time += self._states.time - self.time
            await self._command(execution, lambda one: one.send(_playback(execution), True), Outcome.REFUSED)
        if previous is not None:
            replaced = execution.outcome == Outcome.RUNNING
            previous.end(*((Outcome.REPLACED, REPLACED_BY_NEWER) if replaced else (Outcome.ABORTED, execution.message)))

    async def stop(self) -> None:
        """A cancelled goal would freeze the robot at full speed, so a stop is a trajectory too."""
        await self.catch_up()
        await self._waiter.until(lambda: not self._is_sending)
        if (running := self._running) is None or self._is_braking:
            return
        running.stopping = True
        if self._is_paused() or not self.can_join:
            # A paused driver would run the stop when it resumes, and one that passes through brakes by itself.
            self._finish(running)
            return
        await self._replace(
            running, lambda one, now: braked(one.playback, now, one.progress.pace, self._site.limits), Outcome.ABORTED
        )
        self._is_braking = not running.over

    def _moving(self) -> list[TrajectoryController]:
        return [one for one in self._controllers if one.moves] or self._controllers

    def _is_paused(self) -> bool:
        return all(one.progress.is_paused or one.has_ended for one in self._moving()) and self._robot.is_at_rest()

    def _continues(self, new: Playback) -> bool:
        old, first = self._controllers[0].playback.sample(new.start), new.trajectory.sample(0.0)
        gaps = first.position - old.position, first.velocity - old.velocity
        return self.can_join and all(np.abs(gap).max() <= most for gap, most in zip(gaps, _SEAM, strict=True))

    def _check_start(self, execution: Execution) -> str:
        """These controllers would leap to any start, so one that continues no motion must be near a resting robot."""
        start, position = execution.trajectory.positions[0], self._states.position
        # A base ends each part of a job a little off. prioc_base steers back, and has its own bound.
        wheeled = len(self._site.robot.base_joints) * self._site.robot.has_wheels
        position[:wheeled] = start[:wheeled]
        if fault := self._joints.check_start(start, position, ControlSettings.start_tolerance):
            return fault
        if self._running is not None and not (self.can_join and self._robot.is_at_rest()):
            return "it does not continue the running motion. Stop that first"
        return ""

    async def _replace(
        self, execution: Execution, change: Callable[[TrajectoryController, float], Playback], failure: str
    ) -> None:
        """Each controller goes on from where it is. One whose joints are at rest is set to the others' time."""
        now, moving = self._robot.now, self._moving()
        lead = max(moving, key=lambda one: one.progress.at(now)).progress
        for one in self._controllers:
            if one not in moving:
                one.progress.begin(now, lead.at(now))
        await self._command(execution, lambda one: one.send(change(one, one.progress.at(now)), False), failure)

    async def _command(self, execution: Execution, send: Callable[[TrajectoryController], None], failure: str) -> None:
        controllers = self._controllers
        for controller in controllers:
            send(controller)
        self._is_sending = True
        # One refusal settles it: the others must not move while a slow one is waited for.
        await self._waiter.until(
            lambda: all(one.has_accepted for one in controllers) or any(one.has_rejected for one in controllers),
            ANSWER_TIME,
        )
        self._is_sending = self._is_braking = False
        causes = [f"{one.name} rejected the trajectory; its log says why" for one in controllers if one.has_rejected]
        causes += [f"{one.name} did not answer" for one in controllers if not one.has_accepted]
        if causes:
            execution.end(failure, causes[0])
            self._finish(execution)
            return
        for controller in controllers:
            controller.await_result()
        self._running, execution.outcome = execution, Outcome.RUNNING

    def _review(self) -> None:
        if (running := self._running) is None or self._is_sending:
            return
        for controller in self._controllers:
            controller.look()
        if cause := next(filter(None, (one.failure() for one in self._controllers)), ""):
            running.end(Outcome.ABORTED, cause)
        if running.over or all(one.has_ended for one in self._controllers) or (self._is_braking and self._is_paused()):
            self._finish(running)
        elif not running.stopping and (cause := self._out_of_step()):
            self._fault, running.stopping = cause, True
            self._waiter.spawn(self.stop())

    def _out_of_step(self) -> str:
        """The plan keeps the parts of the robot clear of each other only if they move together."""
        time = self.time
        for one in self._moving():
            own = one.progress.at(self._states.time)
            columns = [at for at, joint in enumerate(self._states.names) if joint in one.joints]
            if time - own > _OUT_OF_STEP and columns:
                gap = one.playback.sample(time).position - one.playback.sample(own).position
                if np.abs(gap[columns]).max() > ControlSettings.start_tolerance:
                    return f"{one.name} has fallen {time - own:.2f} s behind the others. Give all drivers one speed"
        return ""

    def _finish(self, execution: Execution) -> None:
        if self._fault:
            execution.end(Outcome.ABORTED, self._fault)
        execution.end(*((Outcome.CANCELLED, STOPPED_ON_REQUEST) if execution.stopping else (Outcome.SUCCEEDED, "")))
        self._running, self._is_braking, self._fault = None, False, ""
        for controller in self._controllers:
            controller.cancel()


def _playback(execution: Execution) -> Playback:
    return Playback(execution.trajectory, execution.start_time)
