"""Which motion the controller follows when, and with which task levels."""

import math
from dataclasses import dataclass

from prioc_ros.control.motions import Motion, Rest
from prioc_ros.control.robust_law import Levels
from prioc_ros.problem import State

# Stamps that differ by less name the same trajectory: seconds since 1970 are only this exact as floats.
_SAME_STAMP = 1e-6


@dataclass
class Entry:
    """``motion`` applies from ``begins`` on. ``stamp`` is the start time of the trajectory that it came from."""

    motion: Motion
    begins: float = -math.inf
    stamp: float = math.nan
    levels: Levels = ()


class Schedule:
    """The running motion, and those that are to take over from it, in order of time."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._announced: tuple[float, Levels] = (math.nan, ())

    def sample(self, time: float) -> State:
        index = len(self.entries) - 1
        while index and self.entries[index].begins > time:
            index -= 1
        return self.entries[index].motion.sample(time)

    def add(self, entry: Entry) -> None:
        """``entry`` replaces all that would have begun with it or later."""
        stamp, levels = self._announced
        if not entry.levels and abs(stamp - entry.stamp) < _SAME_STAMP:
            entry.levels = levels
        self.entries = [*(earlier for earlier in self.entries if earlier.begins < entry.begins), entry]

    def replace(self, motion: Motion) -> None:
        """Follow only ``motion``, with the levels that are in use."""
        running = self.entries[0] if self.entries else Entry(motion)
        self.entries = [Entry(motion, stamp=running.stamp, levels=running.levels)]

    def announce(self, levels: Levels, stamp: float) -> None:
        self._announced = stamp, levels
        for entry in self.entries:
            if abs(stamp - entry.stamp) < _SAME_STAMP:
                entry.levels = levels

    def advance(self, time: float) -> None:
        """Forget what is over by ``time``."""
        while len(self.entries) > 1 and self.entries[1].begins <= time:
            del self.entries[0]
        running = self.entries[0]
        running.begins = -math.inf
        if -math.inf < running.motion.end < time:
            running.motion = Rest(running.motion.sample(time).position)
