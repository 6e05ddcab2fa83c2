"""Whether commands answer the robot's states, judged in the robot's own time."""

ENGAGED = "prioc_controller drives the robot"
"""What prioc_guard prints, whatever the log level, once it trusts the commands. The launch file waits for it."""
# A watcher that was itself held up sees a jump in the stamps, but not this many states without a command.
_LEAST_UNANSWERED = 5
# For how many timeouts commands must have come before they are trusted.
_PROOF = 3


class CommandWatch:
    """Tell it of each state and each command. While time stands still, so does its verdict."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._time = self._first_unanswered = 0.0
        self._unanswered = 0
        self._flowing_since: float | None = None

    @property
    def stopped(self) -> bool:
        """Whether the commands have stayed away for the timeout, or have never come."""
        return self._flowing_since is None

    @property
    def steady(self) -> bool:
        """Whether they have come for long enough to hand the robot to them."""
        since = self._flowing_since
        return since is not None and self._unanswered <= 1 and self._time - since >= _PROOF * self._timeout

    def on_state(self, time: float) -> None:
        if time < self._time - self._timeout or not self._time:
            # The clock has started, or started again.
            self._unanswered = 0
            self._flowing_since = None if self.stopped else time
        if not self._unanswered:
            self._first_unanswered = time
        self._time = time
        self._unanswered += 1
        if self._unanswered >= _LEAST_UNANSWERED and time - self._first_unanswered >= self._timeout:
            self.on_death()

    def on_command(self) -> None:
        self._unanswered = 0
        if self._flowing_since is None:
            self._flowing_since = self._time

    def on_death(self) -> None:
        self._flowing_since = None
