"""prioc_controller: joint states in, efforts out."""

import gc
import time
from importlib.util import find_spec
from typing import Any, NoReturn

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_srvs.srv import Trigger

from prioc_ros.control import Controller, Mode
from prioc_ros.errors import InputError
from prioc_ros.ros.control_loop import ControlLoop, Loop
from prioc_ros.ros.controller_parameters import ControllerParameters
from prioc_ros.ros.diagnostics import diagnose
from prioc_ros.ros.jobs import Jobs
from prioc_ros.ros.parameters import declare_names
from prioc_ros.ros.running import ProcessNode, run_node
from prioc_ros.ros.site import Site, find_site
from prioc_ros.ros.waiting import wall_timer

# Below the five seconds after which ros2 launch escalates its signal.
_LONGEST_FINISH = 3.0


class ControllerNode(ProcessNode):
    hosted = False
    """Whether it only speaks for a controller that the ros2_control plugin steps."""

    def __init__(self, name: str = "prioc_controller", **options: Any) -> None:
        super().__init__(name, **options)
        about = "The effort controller's joints, in its order. If empty: as it tells, or else the model's."
        self._joints = declare_names(self, "joints", about)
        self._tuning = ControllerParameters(self, hosted=self.hosted)
        self._ready = False
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        wall_timer(self, 0.25, self._publish_diagnostics)
        self._find_site()

    @property
    def public_name(self) -> str:
        """The name under which it reports."""
        return str(self.get_fully_qualified_name())

    def finish(self) -> None:
        if not self._ready:
            return
        try:
            self._jobs.stop()
            deadline = time.monotonic() + _LONGEST_FINISH
            while self._controller.status.mode is Mode.STOPPING and time.monotonic() < deadline:
                self.turn()
        finally:
            self._jobs.abort("the controller has shut down")
            self._loop.let_go()

    def _find_site(self) -> None:
        find_site(self, self._set_up)

    def _start(self, site: Site) -> tuple[Controller, Loop]:
        self._require_masses(site)
        controller = Controller(site.holding(site.robot), limits=site.limits, stance=site.stance)
        self._tuning.steer(controller)
        return controller, ControlLoop(self, controller, self._joints)

    @staticmethod
    def _require_masses(site: Site) -> None:
        if site.robot.assumes_density:
            raise InputError("it has no masses, so no effort can be computed. Use trajectory_controllers", "model")

    def _set_up(self, site: Site) -> None:
        self._controller, self._loop = self._start(site)
        self._jobs = Jobs(self, site, self._controller, self._loop)
        self.create_service(Trigger, "~/stop", self._on_stop)
        if find_spec("control_msgs"):
            from prioc_ros.ros.follow_server import FollowServer

            self._follow_server = FollowServer(self, self._controller, self._loop, self._jobs)
        self._ready = True
        # A full collection of all that the imports made would stall the loop for many periods.
        gc.freeze()
        joints = self._joints or site.robot.joint_names[site.robot.real_joints]
        self.get_logger().info(f"Ready to command {', '.join(joints)}.")

    def _on_stop(self, _: Any, response: Any) -> Any:
        self._jobs.stop()
        response.success, response.message = True, self._controller.status.mode.value
        return response

    def _publish_diagnostics(self) -> None:
        if self._ready:
            entry = diagnose(self._controller.status, self._loop, self._jobs.last_refusal)
            entry.hardware_id = self._controller.robot.name
        else:
            entry = DiagnosticStatus(level=DiagnosticStatus.WARN, message="Waiting for robot_description")
        entry.name = self.public_name.lstrip("/")
        report = DiagnosticArray(status=[entry])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)


def main() -> NoReturn:
    run_node(ControllerNode)
