"""A link between a simulator and a controller that is as bad as ROS on a busy machine."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control import Controller

# Gazebo with ros2_control on two cores: the age in steps of the state behind the applied torque, at these quantiles.
_QUANTILES, _AGES = (0.0, 0.5, 0.9, 0.99, 1.0), (2.0, 5.0, 9.0, 13.0, 23.0)
_SEEN_SHARE = 0.5
_SPELL = 12


class LossyLink:
    """Call it as `run_loop` calls a controller. It drops half of the states, and holds each command until the next.

    With ``delay`` it drops nothing, and delays every command by that many seconds. The controller is told of the delay
    only if it is ``stamped``. Until the first command is due, that command acts already.
    """

    def __init__(
        self, controller: Controller, *, delay: float | None = None, stamped: bool = False, seed: int = 0
    ) -> None:
        self._controller, self._delay, self._stamped = controller, delay, stamped
        self._random = np.random.default_rng(seed)
        self._under_way: list[tuple[float, Array]] = []
        self._steps = 0
        self._latency = delay or 0.0

    def __call__(self, time: float, position: Array, velocity: Array) -> Array:
        period = self._controller.settings.period
        if self._delay is None and self._steps % _SPELL == 0:
            # Delays come in spells, or the quick commands would overtake all the slow ones. Dropping adds a step.
            self._latency = (np.interp(self._random.random(), _QUANTILES, _AGES) - 1) * period
        if self._delay is not None or not self._steps or self._random.random() < _SEEN_SHARE:
            now = time + self._latency if self._stamped else None
            self._under_way.append((time + self._latency, self._controller.step(time, position, velocity, now)))
        self._steps += 1
        while len(self._under_way) > 1 and self._under_way[1][0] <= time + period / 2:
            del self._under_way[0]
        return self._under_way[0][1]
