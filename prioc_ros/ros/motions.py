"""From a request to a motion: where the plan starts, when it starts, and how it joins one that is running."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from rclpy.node import Node

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning import executable_plan, replan
from prioc_ros.problem import Plan, Problem, State, Trajectory
from prioc_ros.robot import Robot
from prioc_ros.ros.controller_link import ControllerLink
from prioc_ros.ros.execution import ANSWER_TIME, Execution, Link, Outcome
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import with_joints
from prioc_ros.ros.waiting import Waiter, wall_timer

START_KEYS = ("start", "start_velocity", "start_acceleration")
_STATE_WAIT = 3.0
_JOIN_TRIES = 3
_LONGEST_LEAD = 1.0
_ASTRAY = 0.02
# Seconds past a trajectory's end after which a controller that has not reported is given up.
_OVERDUE = 10.0


@dataclass
class Order:
    """A request as the keys of a problem file, with the robot that it is for."""

    keys: dict[str, Any]
    robot: Robot
    solver: str
    withdrawn: Callable[[], bool]
    expected_time: float | None = None
    """If set, a plan that joins a motion is first allowed this long. It starts warm, and has a time budget."""


class Motions:
    def __init__(self, node: Node, waiter: Waiter, site: Site, states: JointStates, link: Link) -> None:
        self._node, self._waiter, self._site, self._states, self._link = node, waiter, site, states, link
        self._execution: Execution | None = None
        self._busy = False
        self._stops = 0
        wall_timer(node, 0.25, self._watch)

    async def plan(self, order: Order) -> Plan:
        """Plan from the order's start, which the measured state completes. Nothing moves."""
        given = "start" in order.keys
        if given and not self._measured():
            return await self._solve(order, None)
        await self._prepare(order, to_move=False)
        speed = 0.0 if given or self._at_rest() else 1.0
        velocity = speed * np.nan_to_num(self._states.velocity, posinf=0.0, neginf=0.0)
        return await self._solve(order, State(self._states.position, velocity, 0 * velocity))

    async def execute(self, order: Order, stack: Any) -> tuple[Plan, Execution]:
        """Plan and send, one order at a time. The execution is running or refused."""
        stops = self._stops
        await self._waiter.until(lambda: not self._busy)
        self._busy = True
        try:
            await self._prepare(order, to_move=True)
            running = self._execution
            if running is not None and running.stopping:
                await self._waiter.until(lambda: running.over, ANSWER_TIME)
            has_own_start = any(key in order.keys for key in START_KEYS)
            if running is None or running.over or has_own_start or self._is_abandoned(running):
                plan, start_time = await self._from_rest(order), -math.inf
            else:
                plan, start_time = await self._joining(order, running)
            if self._stops != stops or order.withdrawn():
                raise NoSafeMotionError("the request was stopped while it was planned")
            start_time = max(start_time, self._states.time + self._setting("start_delay"))
            if running is not None and abs(start_time - running.start_time) < 1e-5:
                # The stamp is a trajectory's name, and simulated time may stand still.
                start_time += 1e-4
            execution = Execution(self.whole(plan, order.robot), start_time)
            await self._link.send(execution, stack)
            lateness = self._states.time - start_time
            is_still = isinstance(self._link, ControllerLink) and (running is None or running.over)
            if execution.outcome == Outcome.REFUSED and lateness > 0 and is_still:
                # A busy machine delivered it after its start. The robot is at rest, so the plan is still good.
                execution = Execution(
                    execution.trajectory,
                    self._states.time + self._setting("start_delay") + min(2 * lateness, _LONGEST_LEAD),
                )
                await self._link.send(execution, stack)
            if execution.outcome != Outcome.REFUSED:
                self._execution = execution
            if self._stops != stops:
                await self.stop(only=execution)
            return plan, execution
        finally:
            self._busy = False

    async def stop(self, only: Execution | None = None) -> None:
        """Stop smoothly, and drop the orders that wait. With ``only``, stop just that execution, if it still runs."""
        if only is None:
            self._stops += 1
        running = self._execution
        if only is not None and (only is not running or only.over):
            return
        if running is not None:
            running.stopping = True
        await self._link.stop()

    def whole(self, plan: Plan, robot: Robot) -> Trajectory:
        """The plan's trajectory, with the joints that only its request locked."""
        return with_joints(plan.trajectory, self._site.robot.joint_names, robot.locked)

    async def _from_rest(self, order: Order) -> Plan:
        if "start_velocity" not in order.keys and not await self._waiter.until(self._at_rest, _STATE_WAIT):
            joint = int(np.nanargmax(np.abs(self._states.velocity)))
            cause = f"the robot is moving, and not by this planner: {self._states.names[joint]} has a speed"
            raise NoSafeMotionError(f"{cause} of {self._states.velocity[joint]:.3g}. Stop it, or raise rest_speed")
        rest = np.zeros(len(self._states.names))
        return await self._solve(order, State(self._states.position, rest, rest))

    async def _joining(self, order: Order, running: Execution) -> tuple[Plan, float]:
        """Plan from a coming point of the running motion; from a later one if that passes; at worst from its end."""
        order.keys.setdefault("search", "local")
        times = running.start_time + running.trajectory.times
        delay, margin = order.expected_time or self._setting("replan_delay"), self._setting("start_delay")
        for attempt in range(_JOIN_TRIES + 1):
            began = self._states.time
            point = int(np.searchsorted(times, began + delay + margin)) if attempt < _JOIN_TRIES else len(times)
            point = min(point, len(times) - 1)
            at_end = point == len(times) - 1
            try:
                plan = await self._solve_from(order, running.trajectory, running.trajectory.times[point])
            except NoSafeMotionError:
                if at_end or order.withdrawn():
                    raise
                delay *= 2
                continue
            if running.stopping or running.outcome not in (Outcome.RUNNING, Outcome.SUCCEEDED):
                raise NoSafeMotionError(
                    f"the motion that this one was to join has ended: {running.message or 'stopped'}"
                )
            if at_end or self._states.time + margin <= times[point]:
                break
            delay = 1.5 * max(delay, self._states.time - began)
        return plan, float(times[point])

    def _problem(self, order: Order, state: State | None) -> Problem:
        keys = dict(order.keys)
        for key, values in zip(START_KEYS, state or (), strict=False):
            named = dict(zip(self._states.names, values.tolist(), strict=True))
            keys[key] = {name: named[name] for name in order.robot.joint_names} | keys.get(key, {})
        return self._site.problem_for(keys, order.robot)

    async def _solve_from(self, order: Order, running: Trajectory, at: float) -> Plan:
        if order.expected_time is None:
            return await self._solve(order, running.sample(at))
        previous, budget = with_joints(running, order.robot.joint_names, {}), self._setting("replan_delay")
        return await self._await(
            order, lambda: replan(self._problem(order, running.sample(at)), previous, at, time_budget=budget)
        )

    async def _solve(self, order: Order, state: State | None) -> Plan:
        return await self._await(order, lambda: executable_plan(self._problem(order, state), order.solver))

    async def _await(self, order: Order, solve: Callable[[], Plan]) -> Plan:
        plan = await self._waiter.in_thread(solve, order.withdrawn)
        if plan is None:
            raise NoSafeMotionError("the request was stopped while it was planned")
        return plan

    async def _prepare(self, order: Order, to_move: bool) -> None:
        try:
            await self._await_states()
            if to_move:
                await self._link.connect()
        except NoSafeMotionError:
            # Bad input is named before any trouble with the robot.
            rest = np.zeros(len(self._states.names))
            self._problem(order, None if self._states.missing else State(self._states.position, rest, rest))
            raise

    async def _await_states(self) -> None:
        if await self._waiter.until(self._measured, _STATE_WAIT):
            return
        if missing := self._states.missing:
            raise NoSafeMotionError(f"joint_states has given no usable position of {', '.join(missing)}")
        silence = time.monotonic() - self._states.arrival
        raise NoSafeMotionError(f"joint_states has been silent for {silence:.1f} s. Is the simulation paused?")

    def _measured(self) -> bool:
        return time.monotonic() - self._states.arrival < self._states.timeout and not self._states.missing

    def _is_abandoned(self, running: Execution) -> bool:
        """Whether the robot stands still away from the motion. A restarted controller never reports its end."""
        planned = running.trajectory.sample(self._states.time - running.start_time).position
        return self._at_rest() and bool(np.abs(planned - self._states.position).max() > _ASTRAY)

    def _at_rest(self) -> bool:
        return not (np.abs(self._states.velocity) > self._setting("rest_speed")).any()

    def _setting(self, name: str) -> float:
        return float(self._node.get_parameter(name).value)

    def _watch(self) -> None:
        running = self._execution
        if running is not None and self._states.time > running.end_time + _OVERDUE:
            running.end(Outcome.ABORTED, "the controller did not report the end of the motion")
