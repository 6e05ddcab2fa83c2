"""From drags and menu choices to requests, one at a time, however fast they come."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

import prioc_ros.srv as srv
from prioc_ros.arrays import Array
from prioc_ros.ros.markers.goals import shifted, turned
from prioc_ros.ros.markers.shown_plan import ShownPlan

# RViz does not tell of a release if it ends in mid-drag.
_LONGEST_STILL_HOLD = 10.0


class Steering:
    """``on_failure`` gets the planner's message. The handles belong on the plan ``base``."""

    def __init__(self, node: Node, on_failure: Callable[[str], None]) -> None:
        self.base: ShownPlan | None = None
        self._on_failure = on_failure
        self._planner = node.create_client(srv.PlanTrajectory, "prioc_planner/plan_trajectory")
        self._stopper = node.create_client(Trigger, "prioc_planner/stop")
        self._tasks: list[Any] = []
        self._waiting: Any = None
        self._answer: Any = None
        self._held_until = 0.0

    @property
    def ready(self) -> bool:
        return bool(self._planner.service_is_ready())

    @property
    def busy(self) -> bool:
        """Whether the handles are ahead of the last plan, and must not be put back on it."""
        return time.monotonic() < self._held_until or self._answer is not None or self._waiting is not None

    def adopt(self, plan: ShownPlan) -> None:
        self.base, self._tasks = plan, list(plan.tasks)

    def drag(self, index: int, placement: Array, released: bool) -> None:
        if self.base is None:
            return
        self._held_until = 0.0 if released else time.monotonic() + _LONGEST_STILL_HOLD
        drawing, task = self.base.drawings[index], self.base.tasks[index]
        inverse = drawing.reference[:3, :3].T
        shift, turn = inverse @ (placement[:3, 3] - drawing.anchor), inverse @ placement[:3, :3]
        # RViz keeps poses in single precision, so a mere click seems to move a handle a little.
        task = shifted(task, shift) if np.abs(shift).max() > 1e-5 else task
        task = turned(task, turn) if np.abs(turn - np.eye(3)).max() > 1e-5 else task
        if task != self._tasks[index]:
            self._tasks[index] = task
            self.send(self.base.request(self._tasks, execute=False))

    def execute(self) -> None:
        self._held_until = 0.0
        if self.base is not None:
            self.send(self.base.request(self._tasks, execute=True))

    def stop(self) -> None:
        self._held_until, self._waiting = 0.0, None
        self._stopper.call_async(Trigger.Request())

    def send(self, request: Any) -> None:
        """It replaces a request that still waits for its turn."""
        self._waiting = request
        self.advance()

    def advance(self) -> None:
        """Call this often."""
        if self._answer is not None and self._answer.done():
            response, self._answer = self._answer.result(), None
            if not response.success and self._waiting is None:
                self._on_failure(response.message)
        if (self._answer is not None or self._waiting is not None) and not self.ready:
            self._answer = self._waiting = None
            self._on_failure(f"{self._planner.srv_name} is not there. Is the planner running?")
        if self._answer is None and self._waiting is not None:
            self._answer, self._waiting = self._planner.call_async(self._waiting), None
