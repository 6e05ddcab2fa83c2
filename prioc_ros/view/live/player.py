"""The time of the plan that the page shows."""

import time

from prioc_ros.problem.playback import Playback
from prioc_ros.problem.trajectory import SHORTEST_STEP

SLOWEST, FASTEST = 0.1, 2.0
FRAME_TIME = 1 / 30


class Player:
    """Through a new plan it stays at the same share of the duration, or at the event that it was sent to."""

    def __init__(self) -> None:
        self.playback: Playback | None = None
        self.playing, self.speed = False, 1.0
        self._share, self._ticked, self._event = 1.0, 0.0, ""

    @property
    def duration(self) -> float:
        return self.playback.trajectory.duration if self.playback else 0.0

    @property
    def time(self) -> float:
        events = self.playback.events if self.playback else ()
        return next((event.begin for event in events if event.name == self._event), self._share * self.duration)

    @property
    def passed(self) -> int:
        """How many events have begun."""
        now = self.time + SHORTEST_STEP
        return sum(event.begin <= now for event in self.playback.events) if self.playback else 0

    def go_to(self, event: str) -> None:
        self.scrub(self.time)
        self._event = event

    def scrub(self, seconds: float) -> None:
        if self.playback is not None:
            self._share, self._event, self.playing = min(max(seconds / self.duration, 0.0), 1.0), "", False

    def set_speed(self, speed: float) -> None:
        self.speed = min(max(speed, SLOWEST), FASTEST)

    def toggle_play(self) -> None:
        plays = not self.playing and self.playback is not None
        self.scrub(0.0 if plays and self.time >= self.duration else self.time)
        self.playing, self._ticked = plays, time.monotonic()

    def advance(self) -> bool:
        """Whether the time has moved on."""
        now = time.monotonic()
        if not self.playing or now - self._ticked < FRAME_TIME:
            return False
        self._share = min(self._share + self.speed * (now - self._ticked) / self.duration, 1.0)
        self.playing, self._ticked = self._share < 1, now
        return True
