"""Undo and redo."""

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from prioc_ros.view.live.draft import Draft

MOST_STEPS = 200


class Step(NamedTuple):
    """The edit ``what``, which was made on the item with the index ``subject``, and the ``draft`` on its other side."""

    draft: Draft
    subject: int
    what: str


class History:
    """Edits that follow each other with the same ``gesture``, as those of one drag do, are one step."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.done: deque[Step] = deque(maxlen=MOST_STEPS)
        self.undone: deque[Step] = deque()
        self._gesture: Hashable = None

    def edit(self, draft: Draft, index: int, what: str, gesture: Hashable = None) -> None:
        if gesture is None or gesture != self._gesture:
            self.done.append(Step(self.draft, index, what))
        self.draft, self._gesture = draft, gesture
        self.undone.clear()

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> Step | None:
        return self._go(self.done, self.undone)

    def redo(self) -> Step | None:
        return self._go(self.undone, self.done)

    def _go(self, source: deque[Step], target: deque[Step]) -> Step | None:
        if not source:
            return None
        step = source.pop()
        target.append(step._replace(draft=self.draft))
        self.draft, self._gesture = step.draft, None
        return step
