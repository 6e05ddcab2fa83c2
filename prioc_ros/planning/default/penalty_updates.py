"""Penalty updates over a motion: weights firm enough for the priorities, or for the next level's least error too."""

import math

from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.program import Iterate, Program
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Values


def is_kept(iterate: Iterate, priorities: Priorities) -> bool:
    return iterate.is_feasible and priorities.are_kept(iterate.norms)


def keep_priorities(program: Program, weights: Values) -> Iterate:
    """Minimize, and raise the weights for as long as that brings drifted levels back."""
    priorities, kept, before, stalls = program.priorities, None, math.inf, 0
    gain = _negligible_gain(priorities, program.iterate(weights)) if priorities.is_lowered_by(weights) else 0.0
    while True:
        restores = not stalls and program.may_restore(weights)
        latest = program.minimize(weights, gain, restores)
        kept = latest if is_kept(latest, priorities) else kept
        drifts = priorities.drifts(latest.norms)
        worst = max(drifts.values(), default=0.0)
        # Firmer weights make a slow solve slower. Where no level is being lowered, the planner has other ways.
        is_hopeful = latest.is_feasible and (latest.converged or priorities.is_lowered_by(weights))
        is_hopeful &= worst < program.hopeless_drift
        may_go_on = restores or worst < Settings.faint_drift
        stalls = 0 if worst < Settings.least_progress * before else stalls + (1 if may_go_on else 2)
        if not (is_hopeful and worst > 1 and stalls < 2 and max(weights) < Settings.largest_weight):
            return kept or latest
        weights, before = priorities.raised(weights, drifts, Settings.weight_growth**stalls), worst


def minimize_level(program: Program, weights: Values) -> Iterate:
    """Raise the next level's weights too, until that gains it nothing. It stops early if a priority is lost."""
    priorities, before, kept = program.priorities, None, keep_priorities(program, weights)
    own, goals, growth = priorities.next_goals, priorities.goals, Settings.weight_growth
    for _ in range(Settings.penalty_updates if is_kept(kept, priorities) else 0):
        gains = [(before[at] - kept.norms[at]) / goals[at].room for at in own] if before else [math.inf]
        # The largest error of a window may rise as its mean falls. Bounded too early, it would be out of reach later.
        has_settled = max(gains) <= Settings.worthwhile_gain and min(gains) > -Settings.unsettled_loss
        is_outweighed = program.objective() < Settings.outweighed * _negligible_gain(priorities, kept)
        if has_settled or is_outweighed or priorities.is_exact(kept.norms):
            return kept
        # A level that stays missed presses harder on those above it; one on its way to zero does not.
        shrinking = priorities.error(kept.norms) / priorities.error(before) if before else 1.0
        pressed = priorities.raised(kept.weights, priorities.rises(kept.norms), max(1.0, growth * shrinking))
        grows = [at in own or pressed[at] > Settings.pressed_raise * one for at, one in enumerate(kept.weights)]
        weights = [one * growth if does else one for one, does in zip(kept.weights, grows, strict=True)]
        latest = keep_priorities(program, weights)
        if not (latest.is_feasible and priorities.are_matched(latest.norms)):
            break
        before, kept = kept.norms, latest
    return kept._replace(converged=False)


def _negligible_gain(priorities: Priorities, iterate: Iterate) -> float:
    """A fall in the merit that means nothing to the error that is being lowered."""
    weights, own = iterate.weights, priorities.next_goals
    penalty = sum([weights[index] * iterate.mean_norms[index] ** 2 for index in own])
    return (
        Settings.negligible_gain * priorities.resolution * math.sqrt(penalty * max([weights[index] for index in own]))
    )
