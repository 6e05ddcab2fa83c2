"""The delay of the loop, estimated from the stamps of the states."""

import math
from collections import deque
from statistics import median

from prioc_ros.control.settings import ControlSettings

_WINDOW = 100
_REFRESH = 10
# No transport is this slow: the stamps come from another clock.
CLOCK_MISMATCH = 1.0


class Timing:
    """A command acts late by the age of its state, and then goes on acting until the next state has come."""

    def __init__(self) -> None:
        self._ages: deque[float] = deque(maxlen=_WINDOW)
        self._gaps: deque[float] = deque(maxlen=_WINDOW)
        self._count = 0
        self.delay = 0.0
        self.holding = 0.0
        """The part of the delay that comes from dropped states."""
        self.clock_offset = 0.0
        """How far the caller's clock is ahead of the stamps, if that is too far to be a delay."""

    def record(self, gap: float, age: float, settings: ControlSettings) -> None:
        """Note a state that is stamped ``gap`` after the one before, and was ``age`` old when it came."""
        plausible = abs(age) < CLOCK_MISMATCH
        self.clock_offset = 0.0 if plausible else age
        self._ages.append(max(age, 0.0) if plausible else 0.0)
        self._gaps.append(gap)
        # Not at the first state, or this would fall on the same steps as the work of the delay observer.
        if self._count % _REFRESH == 1:
            # A gap counts for as long as it lasts.
            held = math.hypot(*self._gaps) ** 2 / sum(self._gaps)
            self.holding = max(held - settings.period, 0.0) / 2
            self.delay = median(self._ages) + self.holding + settings.extra_delay
        self._count += 1

    @property
    def rate(self) -> float:
        return len(self._gaps) / sum(self._gaps) if self._gaps else 0.0
