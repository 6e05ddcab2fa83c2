"""How well the commands, under each of some delays, match the effort that was seen to act."""

import numpy as np

from prioc_ros.arrays import Array

_HISTORY = 2048


class Correlation:
    """Efforts are means over blocks, differenced twice. Each block shrinks the sums so far by the factor ``memory``."""

    def __init__(self, delays: Array, size: int, memory: float) -> None:
        self._delays, self._memory = delays, memory
        self._times = np.empty(_HISTORY)
        self._commands, self._impulses = np.zeros((2, _HISTORY, size))
        self._count = 0
        self._impulse = np.zeros((len(delays), size))
        self._mean, self._change = np.zeros((2, len(delays) + 1, size))
        self._products, self._squares = np.zeros((2, len(delays) + 1))

    def record(self, time: float, command: Array) -> None:
        if self._count == _HISTORY:
            self._count //= 2
            for table in (self._times, self._commands, self._impulses):
                table[: self._count] = table[self._count :]
        row = self._count
        self._times[row], self._commands[row] = time, command
        if row:
            self._impulses[row] = self._impulses[row - 1] + (time - self._times[row - 1]) * self._commands[row - 1]
        self._count += 1

    def open(self) -> None:
        """Begin a block at the latest command."""
        times = self._times[self._count - 1] - self._delays
        rows = np.maximum(self._times[: self._count].searchsorted(times, "right") - 1, 0)
        since = (times - self._times[rows])[:, None]
        self._impulse = self._impulses.take(rows, 0) + since * self._commands.take(rows, 0)

    def close(self, length: float, observed: Array, counted: Array) -> tuple[Array, Array]:
        """End a block and begin the next. Over the ``counted`` joints, returns the sums of each effort's products with
        the observed one, and of its squares: one for each delay, and the observed effort's own last.
        """
        before = self._impulse
        self.open()
        mean = np.vstack([(self._impulse - before) / length, observed])
        change = mean - self._mean
        bend, self._mean, self._change = (change - self._change) * counted, mean, change
        self._products = self._memory * self._products + bend.dot(bend[-1])
        self._squares = self._memory * self._squares + np.einsum("ij,ij->i", bend, bend)
        return self._products, self._squares
