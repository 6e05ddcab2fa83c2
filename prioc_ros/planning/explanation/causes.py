"""What was found out about one miss, as blockers and in words."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from prioc_ros.planning.explanation import footing
from prioc_ros.planning.explanation.footholds import Hold
from prioc_ros.planning.explanation.obstructions import Obstruction
from prioc_ros.planning.explanation.remedies import Limit
from prioc_ros.problem import Blocker, Problem

_MOST_NAMES = 6
_LIMIT_WORDS = {"velocity": "speed", "effort_rate": "effort rate"}


@dataclass
class Causes:
    """The causes of the miss of the problem's task number ``task``, so far."""

    problem: Problem
    task: int
    where: str = ""
    """In a job, the event at or before which the error is largest."""
    hold: Hold | None = None
    missed_at_start: bool = False
    afresh: str = ""
    """How it fares in a fresh search of the same problem, if that is better. The other causes are then of that miss."""
    gave_up: bool = False
    """Whether a posture does better, and the search for a way to it gave up."""
    tasks: list[int] = field(default_factory=list)
    obstructions: list[Obstruction] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    with_more_time: str = ""
    """How it fares in a longer motion, if that helps."""
    out_of_reach: bool = False
    miss_alone: str = ""
    """The smaller miss that is left without the other tasks, if one is."""
    is_complete: bool = True

    def blockers(self) -> tuple[Blocker, ...]:
        own = self.problem.tasks[self.task].name
        found = [Blocker("task", self.problem.tasks[index].name) for index in self.tasks]
        found += [blocker for one in self.obstructions for blocker in one.blockers()]
        if self.hold:
            found.append(Blocker("foothold", self.hold.contact.name))
        if self.out_of_reach:
            found.append(Blocker("out_of_reach", own))
        if self.with_more_time or self.missed_at_start:
            found.append(Blocker("time", own))
        found += [Blocker(limit.kind, limit.owner) for limit in self.limits]
        return tuple(dict.fromkeys(found))

    def reason(self) -> str:
        parts = [f"a fresh search with no time budget {self.afresh}"] if self.afresh else []
        if self.hold:
            parts.append(str(self.hold))
        if self.gave_up:
            parts.append("the search for a way round the obstacles gave up")
        if self.tasks:
            parts.append(f"blocked by {_listing([self.problem.tasks[index].name for index in self.tasks])}")
        owners = {name: [owner for owner, other in self.limits if other == name] for _, name in self.limits}
        parts += [f"limited by {name} on {_listing(own)}" for name, own in owners.items() if name in footing.KINDS]
        parts += map(str, self.obstructions)
        if self.out_of_reach:
            parts.append("out of reach even alone" + (f", by {self.miss_alone}" if self.miss_alone else ""))
        elif self.miss_alone:
            parts.append(f"missed by {self.miss_alone} even alone")
        if self.missed_at_start:
            parts.append("already missed at the start; begin its window later")
        if self.with_more_time:
            parts.append(f"too little time ({self.with_more_time})")
        for name, own in owners.items():
            if name not in footing.KINDS:
                subject = f"{own[0]} is at its" if len(own) == 1 else f"{', '.join(own)} are at their"
                parts.append(f"{subject} {_LIMIT_WORDS.get(name, name)} limit")
        if not self.is_complete:
            parts.append(f"the time for explanations ran out before {'every' if parts else 'a'} cause was found")
        return ": ".join(filter(None, [self.where, "; ".join(parts) or self._without_a_cause()]))

    def _without_a_cause(self) -> str:
        if any(term.target_times is not None for term in self.problem.terms[self.task]):
            return "its path changes speed too abruptly to be followed; round its corners, or use a smaller step"
        return "no motion was found that reaches it, and no single change helps"


def _listing(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
