"""Holding an error that shares its level, or that counts at many instants.

Such a level is solved for a sum of squares, which hardly changes when one of its errors is traded for another. Each
of them is promised by itself, so each gets a second, much stiffer cost on whatever it has above its best.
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
_STIFFNESS, _IN_WINDOW = 300.0, 1e4


def needs_cap(holds: Holds) -> Mask:
    lasts = np.array([goal.lasts for goal in holds.goals])
    return holds.held & (holds.best > holds.room) & (holds.shares_level | lasts)


class CappedEvaluator(Evaluator):
    """The caps are further terms, which count with their goals."""

    def __init__(self, program: Program, holds: Holds) -> None:
        self.program, self._capped, count = program, needs_cap(holds), len(holds.goals)
        self._stiffness = np.array([_IN_WINDOW if goal.lasts else _STIFFNESS for goal in holds.goals])
        extended = copy.copy(program)
        extended.samples = []
        for samples in program.samples:
            caps = {
                count + index: replace(term, room=term.room + float(term.error_of(holds.best[index])))
                for index, term in samples.terms.items()
                if self._capped[index]
            }
            extended.samples.append(samples._replace(terms=samples.terms | caps))
        self._inner = fastest_evaluator(extended)

    def evaluate(self, unknowns: Array, active: Mask) -> Point:
        point, count = self._inner.evaluate(unknowns, np.append(active, active & self._capped)), len(active)
        return point._replace(
            costs=point.costs[:count] + self._stiffness * point.costs[count:], lengths=point.lengths[:count]
        )

    def linearize(self, point: Point, scale: float, weights: Array) -> Model:
        return self._inner.linearize(point, scale, np.append(weights, self._stiffness * weights * self._capped))
