"""The delay of the loop, from how the robot answers its commands.

Stamps cannot show the way from the command to the motor, nor any delay when the clock comes as late as the states.
"""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.joints import JointSpace
from prioc_ros.control.measurement import Measurement
from prioc_ros.native import core
from prioc_ros.robot import Dynamics, JointLimits

_CANDIDATES = np.arange(0.0, 0.0805, 0.001)
_BLOCK = 0.0095
_MEMORY = 0.97
# A delay is believed if it explains this share of the observed efforts, and leaves this share of what the last did.
_EXPLAINED, _LEFT = 0.75, 0.6
# The observed effort may differ from the commanded one by this factor: the model's mass is not the robot's.
_RATIOS = (0.6, 1.4)
# Second differences of effort below this are rounding, in N m or N.
_SILENCE = 1e-4
# Fewer blocks than this fit many delays equally well.
_LEAST_BLOCKS = 3
_NEAR_STOP = 0.005
# The delay that is feared at first, and what is left of that fear after each block with something to observe.
_DOUBT, _DOUBT_LEFT = 0.008, 0.7


class DelayObserver:
    """The inverse dynamics of the measured motion give the effort that acted, as a mean over blocks of 10 ms. The
    delay is the shift of the commands that correlates best with it. Both are differenced twice first, so that errors
    of the model, which vary slowly, drop out. While the robot rests or is pushed, the last estimate stands.
    """

    def __init__(self, dynamics: Dynamics, joints: JointSpace, limits: JointLimits) -> None:
        self.dynamics, self._joints = dynamics, joints
        self._low, self._high = limits.lower + _NEAR_STOP * joints.scale, limits.upper - _NEAR_STOP * joints.scale
        self._best = 0
        self.delay = 0.0
        self.doubt = _DOUBT
        """A delay that cannot be ruled out yet, because the robot has hardly moved."""
        self.restart()

    def restart(self) -> None:
        """Forget the history, but not the estimate."""
        size = len(self._joints.scale)
        self._correlation = core.Correlation(_CANDIDATES, size, _MEMORY)
        self._blocks = 0
        self._clear_blocks = np.zeros(size)
        self._opened: Measurement | None = None

    def record(self, state: Measurement, command: Array) -> None:
        """Note the ``command`` for a ``state`` that is later than the one before."""
        self._correlation.record(state.time, command)
        if self.is_due(state.time):
            self._close_block(state)

    def is_due(self, time: float) -> bool:
        """Whether a state at this time ends a block, which takes about as long as a level of the hierarchy."""
        return self._opened is None or time - self._opened.time >= _BLOCK

    def _close_block(self, state: Measurement) -> None:
        opened, self._opened = self._opened, state
        if opened is None:
            self._correlation.open()
            return
        length, moved = state.time - opened.time, self._joints.difference(state.position, opened.position)
        observed = self.dynamics.effort(
            opened.position + moved / 2, moved / length, (state.velocity - opened.velocity) / length
        )
        # A stop adds an effort of its own, so a joint counts only if it was clear of them in all three blocks.
        self._clear_blocks = (self._clear_blocks + 1) * ((state.position > self._low) & (state.position < self._high))
        counted = self._clear_blocks > 2
        self._blocks += any(counted.tolist())
        sums = self._correlation.close(length, observed, counted)
        products, squares = sums[0], sums[1]
        if self._blocks >= _LEAST_BLOCKS and squares[-1] > _SILENCE**2:
            self._estimate(products[:-1], squares[:-1], squares[-1])

    def _estimate(self, products: Array, commanded: Array, observed: float) -> None:
        ratio = np.minimum(np.maximum(products / (commanded + 1e-30), _RATIOS[0]), _RATIOS[1])
        unexplained = 1 - ratio * (2 * products - ratio * commanded) / observed
        best = int(unexplained.argmin())
        if unexplained[best] < min(1 - _EXPLAINED, _LEFT * unexplained[self._best]):
            self._best, self.delay = best, float(_CANDIDATES[best])
        self.doubt *= _DOUBT_LEFT
