"""Second, much stiffer costs for the errors that multipliers alone hold badly.

A level of several errors, or of one at many instants, is solved for a sum of squares, which hardly changes when one of
them is traded for another. Each is promised by itself, so each gets a cap: a cost on whatever it has above its best.
A pin is a cost on moving the joints at all.
"""

import copy
from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.evaluation import Evaluator, Model
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.kernels import fastest_evaluator
from prioc_ros.planning.default.program import Point, Program

# Over a window the cost is a mean, in which the few instants above the cap count for little.
_CAP, _CAP_IN_WINDOW, _PIN = 300.0, 1e4, 1e6


def capped(evaluator: Evaluator, holds: Holds) -> Evaluator:
    lasts = np.array([goal.lasts for goal in holds.goals])
    stiffness = np.where(lasts, _CAP_IN_WINDOW, _CAP * holds.shares_level) * (holds.held & (holds.best > holds.room))
    stiffness[list(holds.pins)] = _PIN
    return _Capped(evaluator.program, holds, stiffness) if stiffness.any() else evaluator


class _Capped(Evaluator):
    """The caps and pins are further terms, which count with their goals."""

    def __init__(self, program: Program, holds: Holds, stiffness: Array) -> None:
        self.program, self._stiffness = program, stiffness
        extended = copy.copy(program)
        extended.samples = []
        for samples in program.samples:
            terms = dict(samples.terms)
            for index, term in samples.terms.items():
                if stiffness[index]:
                    cap = replace(term, room=term.room + float(term.error_of(holds.best[index])))
                    terms[len(stiffness) + index] = holds.pins.get(index, cap)
            extended.samples.append(samples._replace(terms=terms))
        self._inner = fastest_evaluator(extended)

    def evaluate(self, unknowns: Array, active: Mask) -> Point:
        point = self._inner.evaluate(unknowns, np.append(active, active & (self._stiffness > 0)))
        own, further = point.costs.reshape(2, -1)
        return point._replace(costs=own + self._stiffness * further, lengths=point.lengths[: len(own)])

    def linearize(self, point: Point, scale: float, weights: Array) -> Model:
        return self._inner.linearize(point, scale, np.append(weights, self._stiffness * weights))
