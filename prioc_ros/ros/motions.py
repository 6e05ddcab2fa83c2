"""From a request to a motion: where the plan starts, when it starts, and how it joins one that is running."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.control.stance import Stance, stance_of
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.planning import executable_plan, replan
from prioc_ros.problem import BasePose, Plan, Problem, State, Trajectory
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.problem import START_KEYS
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.robot import Robot
from prioc_ros.ros.controller_link import ControllerLink
from prioc_ros.ros.execution import ANSWER_TIME, Execution, Link, Outcome
from prioc_ros.ros.grippers import Grip, Grippers
from prioc_ros.ros.job_execution import JobExecution
from prioc_ros.ros.job_parts import Part, parts_of
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.site import Site
from prioc_ros.ros.stances import Footing, stack_with_stance
from prioc_ros.ros.surroundings import Surroundings
from prioc_ros.ros.trajectory_messages import with_joints
from prioc_ros.ros.waiting import Waiter, wall_timer

_JOIN_TRIES = 3
_LONGEST_LEAD = 1.0
# Seconds past a trajectory's end after which a controller that has not reported is given up.
_OVERDUE = 10.0
_WITHDRAWN = "the request was stopped while it was planned"


@dataclass
class Order:
    """A request as the keys of a problem file, with the robot that it is for."""

    keys: dict[str, Any]
    robot: Robot
    solver: str
    withdrawn: Callable[[], bool]
    expected_time: float | None = None
    """If set, a plan that joins a motion is first allowed this long. It starts warm, and has a time budget."""
    budgets: Budgets = field(default_factory=Budgets)
    keep_times: bool = False
    """Whether its times are those of the running plan."""
    scene: Any = None
    """A planning scene to use in place of the present one."""
    solve_times: list[float] = field(default_factory=list)
    """The seconds that each try has taken. Together they keep to the time budget."""
    grips: Mapping[str, Grip] = field(default_factory=dict)
    """By the names of their events."""
    moved: list[dict[str, Any]] = field(default_factory=list)
    """The entries of the obstacles that it has taken from earlier jobs."""
    stack: Any = None
    """The TaskStack of one that is executed."""
    outgoing: tuple[Problem, Trajectory, list[Part]] | None = None
    """The problem of its last try, the whole motion and its parts, made with the plan while there is time."""
    stance: Stance = ()
    """The contacts of the plan that is to go out."""

    def budgets_left(self) -> Budgets:
        if (seconds := self.budgets.time_budget) is None:
            return self.budgets
        return replace(self.budgets, time_budget=max(0.0, seconds - sum(self.solve_times)))

    def check_wanted(self) -> None:
        if self.withdrawn():
            raise NoSafeMotionError(_WITHDRAWN)


class Motions:
    def __init__(self, waiter: Waiter, site: Site, robot: RobotWatch, link: Link, around: Surroundings) -> None:
        self._node, self._waiter, self._site, self._link, self._around = waiter.node, waiter, site, link, around
        self._robot, self._states = robot, robot.states
        self._execution: Execution | None = None
        self._job: JobExecution | None = None
        self.footing = Footing(site.stance)
        self._grippers = Grippers(waiter, robot.states)
        self._busy = False
        self._stops = 0
        wall_timer(self._node, 0.25, self._watch)

    @property
    def time(self) -> float:
        """On the clock of the executions."""
        return self._link.time

    async def plan(self, order: Order) -> Plan:
        """Plan from the order's start, which the measured state completes. Nothing moves."""
        if order.keep_times:
            raise InputError("only a plan that is executed joins the running one. Set execute", "keep_times")
        given = "start" in order.keys or "start_base" in order.keys
        if given and not self._robot.is_measured():
            await self._look_around(order)
            return await self._solve(order, None)
        await self._prepare(order, to_move=False)
        await self._look_around(order)
        return await self._solve(order, self._robot.state(moving=not (given or self._robot.is_at_rest())))

    async def execute(self, order: Order, stack: Any) -> tuple[Plan, Execution]:
        """Plan and send, one order at a time. The execution is running or refused."""
        if self._added(order.robot):
            raise InputError(
                "nothing drives a base that only a request adds. Put it in the node's problem file", "robot.base"
            )
        stops, withdrawn = self._stops, order.withdrawn
        order = replace(order, stack=stack, withdrawn=lambda: self._stops != stops or withdrawn())
        await self._waiter.until(lambda: not self._busy or order.withdrawn())
        order.check_wanted()
        self._busy = True
        try:
            await self._prepare(order, to_move=True)
            await self._await_job()
            plan, earliest, since = await self._next_plan(order)
            order.check_wanted()
            execution = await self._start(order, earliest, since)
            if self._stops != stops:
                await self.stop(only=execution)
            return plan, execution
        finally:
            self._busy = False

    async def stop(self, only: Execution | None = None) -> None:
        """Stop smoothly, and drop the orders that wait. With ``only``, stop just that execution, if it still runs."""
        if only is None:
            self._stops += 1
        if (job := self._job) is not None and only in (None, job):
            job.review()
            job.stopping, only = True, only and job.running
        running = self._execution
        if only is not None and (only is not running or only.over):
            return
        if running is not None:
            running.stopping = True
        await self._link.stop()

    def whole(self, plan: Plan, robot: Robot) -> Trajectory:
        """The plan's trajectory, with the joints that only its request locked, or added as a base."""
        return with_joints(plan.trajectory, (*self._added(robot), *self._site.robot.joint_names), robot.locked)

    def _added(self, robot: Robot) -> list[str]:
        return [name for name in robot.base_joints if name not in self._site.robot.joint_names]

    async def _await_job(self) -> None:
        if (job := self._job) is None:
            return
        if job.is_stopped:
            await self._waiter.until(lambda: job.over, 2 * ANSWER_TIME)
        if job.has_grips_ahead:
            cause = "a job is running that has yet to use a gripper, to attach or to detach"
            raise NoSafeMotionError(f"{cause}. Wait for its end, or stop it")

    async def _start(self, order: Order, earliest: float, since: float) -> Execution:
        assert order.outgoing is not None
        (problem, whole, parts), objects = order.outgoing, self._around.objects
        if order.stance:
            parts = [one._replace(stack=stack_with_stance(one.stack, order.stance, one.since + since)) for one in parts]
        execution = await self._send(_after(parts[0].trajectory, since), earliest, parts[0].stack)
        execution.whole, execution.since = whole, since
        if execution.outcome == Outcome.REFUSED:
            return execution
        objects.begin(problem)
        if order.stance:
            self.footing.remember(order.stance, problem.robot, with_joints(whole, problem.robot.joint_names, {}))
        if not problem.events:
            return execution
        self._job = JobExecution(
            whole, parts, execution, order.grips, self._link, lambda at: objects.move(problem, at.obstacles, at.moves)
        )
        self._waiter.spawn(self._job.see_through(self._waiter, self._grippers, self._send))
        return self._job

    async def _next_plan(self, order: Order) -> tuple[Plan, float, float]:
        """The plan, the earliest time at which it may take over, and its own time then."""
        running = self._execution
        if running is not None and running.stopping:
            await self._waiter.until(lambda: running.over, ANSWER_TIME)
        if running is not None and not self._link.can_join:
            await self._waiter.until(lambda: running.over or order.withdrawn())
        has_own_start = any(key in order.keys for key in (*START_KEYS, "start_base"))
        if order.keep_times and (has_own_start or order.solver != "default"):
            raise InputError("it needs the default solver, and the running plan's state as the start", "keep_times")
        if running is None or running.over or has_own_start or self._robot.has_abandoned(running, self.time):
            if order.keep_times:
                raise NoSafeMotionError("no plan is running whose times could be kept")
            return await self._from_rest(order), -math.inf, 0.0
        return await self._joining(order, running)

    async def _send(self, trajectory: Trajectory, earliest: float, stack: Any) -> Execution:
        running, margin = self._execution, self._setting("start_delay")
        execution = Execution(trajectory, max(earliest, self.time + margin))
        if running is not None and abs(execution.start_time - running.start_time) < 1e-5:
            # The stamp is a trajectory's name, and simulated time may stand still.
            execution.start_time += 1e-4
        await self._link.send(execution, stack)
        lateness = self._states.time - execution.start_time
        is_still = isinstance(self._link, ControllerLink) and (running is None or running.over)
        if execution.outcome == Outcome.REFUSED and lateness > 0 and is_still:
            # A busy machine delivered it after its start. The robot is at rest, so the plan is still good.
            execution = Execution(trajectory, self._states.time + margin + min(2 * lateness, _LONGEST_LEAD))
            await self._link.send(execution, stack)
        if execution.outcome != Outcome.REFUSED:
            self._execution = execution
        return execution

    async def _from_rest(self, order: Order) -> Plan:
        if "start_velocity" not in order.keys:
            await self._robot.await_rest()
        await self._look_around(order)
        return await self._solve(order, self._robot.state())

    async def _joining(self, order: Order, running: Execution) -> tuple[Plan, float, float]:
        """Plan from a coming point of the running motion; from a later one if that passes; at worst from its end."""
        await self._look_around(order)
        if "events" not in order.keys and not any("any_of" in task for task in order.keys["tasks"]):
            order.keys.setdefault("search", "local")
        times = running.start_time + running.trajectory.times
        delay, margin = order.expected_time or self._setting("replan_delay"), self._setting("start_delay")
        for attempt in range(_JOIN_TRIES + 1):
            began = self.time
            point = int(np.searchsorted(times, began + delay + margin)) if attempt < _JOIN_TRIES else len(times)
            point = min(point, len(times) - 1)
            at_end = point == len(times) - 1
            try:
                plan = await self._solve_from(order, running, running.trajectory.times[point])
            except NoSafeMotionError:
                if at_end or order.withdrawn():
                    raise
                delay *= 2
                continue
            await self._link.catch_up()
            if running.stopping or running.outcome not in (Outcome.RUNNING, Outcome.SUCCEEDED):
                raise NoSafeMotionError(
                    f"the motion that this one was to join has ended: {running.message or 'stopped'}"
                )
            if at_end or (not running.over and self.time + margin <= times[point]):
                break
            delay = 1.5 * max(delay, self.time - began)
        since = running.since + running.trajectory.times[point] if order.keep_times else 0.0
        return plan, -math.inf if running.over else float(times[point]), float(since)

    def _problem(self, order: Order, state: State | None) -> Problem:
        keys = dict(order.keys)
        for key, values in zip(START_KEYS, state or (), strict=False):
            named = dict(zip(self._states.names, values.tolist(), strict=True))
            keys[key] = {name: named[name] for name in order.robot.joint_names if name in named} | keys.get(key, {})
        if order.robot.floats:
            self._stand(keys, order)
        return self._site.problem_for(keys, order.robot)

    def _stand(self, keys: dict[str, Any], order: Order) -> None:
        """Completes the keys of a floating base. The request's own base comes before the measured one."""
        own, start = order.keys.get("start", {}), keys.get("start", {})
        if "start_base" in keys or not start.keys() >= set(order.robot.base_joints):
            base = validation.record(
                keys.get("start_base", self._site.keys.get("start_base", {})), "start_base", BasePose
            )
            keys["start"] = start | dict(zip(order.robot.base_joints, base.coordinates, strict=True)) | own
        if "contacts" not in keys:
            posture = {name: at for name, at in keys["start"].items() if name in order.robot.joint_names}
            keys["contacts"] = self.footing.keys_at(order.robot, posture)

    async def _solve_from(self, order: Order, running: Execution, at: float) -> Plan:
        state = running.trajectory.sample(at)
        if order.keep_times:
            old, at, options = running.whole or running.trajectory, running.since + at, order.budgets_left().arguments
        elif order.expected_time is not None:
            old, options = running.trajectory, {"time_budget": self._setting("replan_delay")}
        else:
            return await self._solve(order, state)
        previous = with_joints(old, order.robot.joint_names, {})
        return await self._await(
            order, state, lambda problem: replan(problem, previous, at, keep_times=order.keep_times, **options)
        )

    async def _solve(self, order: Order, state: State | None) -> Plan:
        budgets = order.budgets_left().arguments
        return await self._await(order, state, lambda problem: executable_plan(problem, order.solver, **budgets))

    async def _await(self, order: Order, state: State | None, solve: Callable[[Problem], Plan]) -> Plan:
        def work() -> Plan:
            plan = solve(problem := self._problem(order, state))
            if order.stack is not None:
                whole = self.whole(plan, order.robot)
                has_objects = bool(problem.objects) or self._site.holding(order.robot) is not order.robot
                order.outgoing = problem, whole, parts_of(problem, plan, whole, order.stack, order.grips, has_objects)
                order.stance = stance_of(problem, plan)
            return plan

        began = time.monotonic()
        try:
            plan = await self._waiter.in_thread(work, order.withdrawn)
        finally:
            order.solve_times.append(time.monotonic() - began)
        if plan is None:
            raise NoSafeMotionError(_WITHDRAWN)
        return plan

    async def _prepare(self, order: Order, to_move: bool) -> None:
        try:
            await self._robot.await_states()
            if to_move:
                await self._link.connect()
                await self._grippers.connect(order.grips)
        except NoSafeMotionError:
            # Bad input is named before any trouble with the robot.
            self._problem(order, None if self._states.missing else self._robot.state())
            raise

    async def _look_around(self, order: Order) -> None:
        is_hurried = order.expected_time is not None
        order.moved[:] = self._around.objects.beside(order.keys.get("obstacles", ()))
        if obstacles := await self._around.obstacles(order.keys, order.robot, order.scene, is_hurried, order.moved):
            order.keys = {**order.keys, "obstacles": obstacles}

    def _setting(self, name: str) -> float:
        return float(self._node.get_parameter(name).value)

    def _watch(self) -> None:
        running = self._execution
        if running is not None and self.time > running.end_time + _OVERDUE:
            running.end(Outcome.ABORTED, "the controller did not report the end of the motion")


def _after(whole: Trajectory, since: float) -> Trajectory:
    """From its point at the time ``since``, which becomes time 0."""
    if since > whole.times[-2] + SHORTEST_STEP:
        raise NoSafeMotionError("the running plan ends before a new one with its times could take over")
    rest = whole.part(whole.piece_at(since))
    return replace(rest, times=rest.times - rest.times[0])
