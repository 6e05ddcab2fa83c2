"""prioc_guard: the effort controller is active while prioc_controller commands it, and a standby holds otherwise.

The effort controller applies zero until its first command and then repeats its last one for ever, so it must be
activated late and deactivated early. ros2_control does neither by itself.
"""

import signal
import time
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from controller_manager_msgs.srv import ListControllers, SwitchController
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from prioc_ros.ros.command_watch import ENGAGED, CommandWatch
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.polling import Polls, take
from prioc_ros.ros.running import ProcessNode, run_node
from prioc_ros.ros.trajectory_messages import seconds
from prioc_ros.ros.waiting import Waiter, wall_timer

# At the newest state and command: so many looks in one timeout, and at most so many seconds apart.
_LOOKS_A_TIMEOUT, _LONGEST_LOOK = 10, 0.01
_ANSWER_TIME = 5.0
_RETRY_TIME = 0.5
_DISCOVERY_TIME = 2.0
# The controller brakes for up to 3 s, and ros2 launch escalates its signal after 5 s.
_LONGEST_BRAKING, _LONGEST_FINISH = 3.2, 4.0


class GuardNode(ProcessNode):
    def __init__(self) -> None:
        super().__init__("prioc_guard")
        about = "The controller that takes prioc_controller's commands."
        self._effort = declare(self, "effort_controller", "effort_controller", about, fixed=True)
        about = "A configured controller that holds the robot where it is when it is activated."
        self._standby = declare(self, "standby_controller", "standby_controller", about, fixed=True)
        manager = declare(self, "controller_manager", "controller_manager", "The manager's node.", fixed=True)
        about = "Seconds of the robot's time without a command, after which the standby takes over."
        self._timeout = declare(self, "command_timeout", 0.1, about, (0.005, 10.0), fixed=True)
        self._watch = CommandWatch(self._timeout)
        self._engaged = self._busy = self._leaving = self._died = False
        self._trouble = "waiting for prioc_controller's commands"
        self._last_command = self._last_state = 0.0
        self._stamp = JointState().header.stamp
        self._surveyed, self._survey_time = False, time.monotonic() + _DISCOVERY_TIME
        self._waiter = Waiter(self, 0.02)
        self._lister = self.create_client(ListControllers, f"{manager}/list_controllers")
        self._switcher = self.create_client(SwitchController, f"{manager}/switch_controller")
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        polls = Polls(self)
        self._states = polls.subscribe(JointState, "joint_states")
        self._commands = polls.subscribe(Float64MultiArray, f"{self._effort}/commands", raw=True)
        wall_timer(self, min(self._timeout / _LOOKS_A_TIMEOUT, _LONGEST_LOOK), self._look)
        wall_timer(self, 0.5, self._publish_diagnostics)
        # The launch file sends this when the controller's process ends, which saves waiting for the timeout.
        signal.signal(signal.SIGUSR1, lambda *_: setattr(self, "_died", True))

    def turn(self) -> None:
        if self._died:
            self._died = False
            self._watch.on_death()
        trusted = self._watch.steady and not self._leaving
        if not self._busy:
            if self._engaged and self._watch.stopped:
                self._begin(self._fall_back)
            elif not self._engaged and trusted:
                self._begin(self._engage)
            elif not self._surveyed and self._last_state > self._survey_time:
                self._begin(self._survey)
        super().turn()

    def finish(self) -> None:
        """Let the controller brake, if it is ending too, and leave the robot to the standby."""
        self._leaving, began = True, time.monotonic()
        # A manager whose states have stopped is ending too, and a request to switch would only hold it up.
        while self._engaged and time.monotonic() < min(began + _LONGEST_FINISH, self._last_state + 1.0):
            if self._last_state > min(self._last_command + 2 * self._timeout, began + _LONGEST_BRAKING):
                self._died = True
            self.turn()

    def _look(self) -> None:
        if state := take(self._states):
            self._on_state(state)
        if command := take(self._commands):
            self._on_command(command)

    def _on_state(self, message: JointState) -> None:
        self._last_state, self._stamp = time.monotonic(), message.header.stamp
        self._watch.on_state(seconds(message.header.stamp) or self._last_state)

    def _on_command(self, _: bytes) -> None:
        self._last_command = time.monotonic()
        self._watch.on_command()

    def _begin(self, step: Callable[[], Awaitable[None]]) -> None:
        self._busy = True
        self.executor.create_task(self._attempt, step)

    async def _attempt(self, step: Callable[[], Awaitable[None]]) -> None:
        try:
            await step()
        except ConnectionError as error:
            if str(error) != self._trouble:
                self.get_logger().error(f"{error}.")
            # A switch that went unanswered may still have been made.
            self._trouble, self._surveyed = str(error), False
            await self._waiter.until(lambda: False, _RETRY_TIME)
        finally:
            self._busy = False

    async def _survey(self) -> None:
        """The effort controller may be active unknown to this guard, with nothing to command it."""
        if self._state_of(self._effort, await self._list()) == "active" and self._watch.stopped:
            await self._fall_back()
        self._surveyed = True

    async def _fall_back(self) -> None:
        # The switch comes first, since every millisecond counts. It fails if someone else has switched already.
        if await self._switch([self._standby], [self._effort]):
            self._trouble = f"prioc_controller's commands have stopped, so {self._standby} holds the robot"
        elif self._state_of(self._effort, await self._list()) == "active":
            raise ConnectionError(f"the commands have stopped, and {self._standby} could not take over. Stop the robot")
        else:
            self._trouble = "prioc_controller's commands have stopped"
        self._engaged = False
        self.get_logger().warning(f"{self._trouble}.")

    async def _engage(self) -> None:
        controllers = await self._list()
        for name in (self._effort, self._standby):
            if self._state_of(name, controllers) not in ("active", "inactive"):
                raise ConnectionError(f"{name} is not configured. Load it with: spawner --inactive {name}")
        effort = controllers.pop(self._effort)
        if effort.state != "active":
            standby = [self._standby] if controllers.pop(self._standby).state == "active" else []
            for name, other in controllers.items():
                if _joints(other.claimed_interfaces) & _joints(effort.required_command_interfaces):
                    raise ConnectionError(f"{name} drives the robot, so {self._effort} is left inactive")
            if self._watch.stopped:
                return
            if not await self._switch([self._effort], standby):
                raise ConnectionError(f"{self._effort} could not be activated. The manager's log says why")
        self._engaged, self._trouble = True, ""
        print(f"{ENGAGED}, and {self._standby} stands by.", flush=True)

    @staticmethod
    def _state_of(name: str, controllers: dict[str, Any]) -> str:
        return controllers[name].state if name in controllers else ""

    async def _list(self) -> dict[str, Any]:
        answer = await self._call(self._lister, ListControllers.Request())
        return {controller.name: controller for controller in answer.controller}

    async def _switch(self, start: list[str], stop: list[str]) -> bool:
        request = SwitchController.Request(activate_controllers=start, deactivate_controllers=stop, activate_asap=True)
        request.strictness, request.timeout.sec = SwitchController.Request.STRICT, int(_ANSWER_TIME) - 1
        return bool((await self._call(self._switcher, request)).ok)

    async def _call(self, client: Any, request: Any) -> Any:
        if await self._waiter.until(client.service_is_ready, _ANSWER_TIME):
            answer = client.call_async(request)
            if await self._waiter.until(answer.done, _ANSWER_TIME):
                return answer.result()
            client.remove_pending_request(answer)
        raise ConnectionError(f"{client.srv_name} does not answer")

    def _publish_diagnostics(self) -> None:
        level = DiagnosticStatus.WARN if self._trouble else DiagnosticStatus.OK
        entry = DiagnosticStatus(name=self.get_fully_qualified_name().lstrip("/"), message=self._trouble or ENGAGED)
        entry.level = DiagnosticStatus.ERROR if self._trouble and self._engaged else level
        report = DiagnosticArray(status=[entry])
        report.header.stamp = self._stamp
        self._diagnostics.publish(report)


def _joints(interfaces: list[str]) -> set[str]:
    return {interface.rpartition("/")[0] for interface in interfaces}


def main() -> NoReturn:
    run_node(GuardNode)
