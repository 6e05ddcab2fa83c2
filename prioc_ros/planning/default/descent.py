"""Local descent of a batch of postures: damped Newton steps within the joint limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.box_step import box_step
from prioc_ros.planning.default.goals import Values
from prioc_ros.robot import Robot
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import residual_lengths

FIRST_DAMPING, LEAST_DAMPING, GREATEST_DAMPING = 1e-2, 1e-9, 1e14


class Stop(NamedTuple):
    """A descent stops after ``iterations``, or once a step would lower the last error by less than ``precision``."""

    precision: float
    iterations: int


class Candidate(NamedTuple):
    """A posture, the lengths of its residuals, and the multipliers that led there."""

    posture: Values
    lengths: Values
    weights: Values


class Descent:
    """Minimizes Σ w |r(q)|² / 2 + pull |q - home|² / 2 from many postures q, each with its own weights w."""

    def __init__(self, robot: Robot, terms: Sequence[Term], lower: Array, upper: Array, home: Array) -> None:
        self.robot, self.terms, self.lower, self.upper, self.home = robot, terms, lower, upper, home

    def lengths(self, postures: Array) -> Array:
        """(batch, terms): the length of each residual."""
        return residual_lengths(self.robot, self.terms, postures)

    def converge(self, postures: Sequence[Values], weights: Sequence[Values], stop: Stop) -> list[Candidate]:
        """`run` for a few postures, with no pull."""
        ends, lengths = self.run(np.array(postures), np.array(weights), 0.0, stop)
        return list(map(Candidate, ends.tolist(), lengths.tolist(), weights))

    def distances(self, postures: Array) -> Array:
        return np.linalg.norm(postures - self.home, axis=1)

    def best_distinct(self, postures: Array, lengths: Array, weights: Array, count: int) -> Array:
        """So many postures from the least cost up, with only the nearest of those whose errors are alike."""
        order = np.argsort(np.sqrt(lengths**2 @ weights) + 1e-3 * self.distances(postures), kind="stable")
        errors = lengths[order][:, weights > 0]
        alike = (np.abs(errors[:, None] - errors) < np.minimum(5e-4, 0.03 * errors + 5e-5)).all(axis=2)
        return postures[order[~np.tril(alike, -1).any(axis=1)][:count]]

    def run(self, postures: Array, weights: Array, pull: float, stop: Stop) -> tuple[Array, Array]:
        """The postures that the descents end at, and their `lengths`."""
        postures = np.clip(postures, self.lower, self.upper)
        weights = np.broadcast_to(weights, (len(postures), len(self.terms)))
        damping = np.full(len(postures), FIRST_DAMPING)
        live, used_terms = np.arange(len(postures)), np.flatnonzero(weights.any(axis=0)).tolist()
        terms, weights = [self.terms[index] for index in used_terms], weights[:, used_terms]
        expected_residuals: Array | None = None
        for _ in range(stop.iterations):
            model = _Model(self, terms, postures[live], weights[live], pull, expected_residuals)
            trial, gain, predicted, reach = model.try_step(damping[live])
            postures[live[gain > 0]] = trial[gain > 0]
            used, expected = damping[live], np.abs(predicted)
            # A failed step raises the damping at least to where it shortens the next one.
            firmer = np.maximum(4 * used, expected / np.maximum(reach, 1e-300))
            softer = np.maximum(used / 6, LEAST_DAMPING)
            damping[live] = np.where(gain > 0.6 * expected, softer, np.where(gain > 0.1 * expected, used, firmer))
            done = expected * np.maximum(1, used / FIRST_DAMPING) < stop.precision * (model.last_length + 1e-6)
            going = ~(done | (expected < model.noise) | (used > GREATEST_DAMPING))
            live, expected_residuals = live[going], np.where(gain[:, None] > 0, model.predicted, model.pulling)[going]
            if not len(live):
                break
        return postures, self.lengths(postures)


class _Model:
    """The cost about a batch of postures, to second order.

    As for a whole motion, the curvature is that of the residuals which the step before ``expected``, if any.
    """

    predicted: Array
    """The residuals after the step last tried, by their linear model."""

    def __init__(
        self, descent: Descent, terms: list[Term], postures: Array, weights: Array, pull: float, expected: Array | None
    ) -> None:
        self._descent, self._postures, self._pull = descent, postures, pull
        self._terms, kinematics = terms, descent.robot.kinematics(postures)
        residuals, jacobians = zip(*(term.linearize(kinematics) for term in self._terms), strict=True)
        self._weights = np.repeat(weights, [residual.shape[1] for residual in residuals], axis=1)
        self._residual, self._jacobian = np.concatenate(residuals, axis=1), np.concatenate(jacobians, axis=1)
        self._weighted = self._jacobian.transpose(0, 2, 1) * self._weights[:, None]
        self._gradient = _times(self._weighted, self._residual) + pull * (postures - descent.home)
        self._gauss = self._weighted @ self._jacobian + pull * np.eye(postures.shape[1])
        self._exact = self._gauss.copy()
        self.pulling = self._residual if expected is None else expected
        forces = np.hsplit(self._weights * self.pulling, np.cumsum([residual.shape[1] for residual in residuals[:-1]]))
        for term, jacobian, force in zip(self._terms, jacobians, forces, strict=True):
            self._exact += term.curvature(kinematics, jacobian, term.possible(force))
        self.last_length = np.linalg.norm(residuals[-1], axis=1)
        self.noise = 1e-15 * (self._weights * np.abs(self._residual)).sum(axis=1)

    def try_step(self, damping: Array) -> tuple[Array, Array, Array, Array]:
        """The trial postures, what they gain, what the model predicted, and the steps' squared lengths."""
        lower, upper = self._descent.lower, self._descent.upper
        bounds = lower - self._postures, upper - self._postures
        solved = list(map(box_step, self._exact, self._gauss, self._gradient, damping, *bounds))
        steps, predicted = np.array([one.step for one in solved]), np.array([one.predicted_gain for one in solved])
        trial = _snapped(self._postures + steps, lower, upper)
        gain, moved = self._gain(trial)
        self.predicted = self._residual + _times(self._jacobian, steps)
        if (poor := np.flatnonzero(gain < 0.5 * predicted)).size:
            # Firm holds make a narrow, curved valley that a straight step leaves. A second solve bends it back.
            defects = _times(self._weighted, moved - self.predicted)
            bent = trial.copy()
            bent[poor] -= [solved[row].solve(defects[row]) for row in poor]
            bent = _snapped(bent, lower, upper)
            bent_gain, _ = self._gain(bent)
            trial, gain = np.where((bent_gain > gain)[:, None], bent, trial), np.maximum(gain, bent_gain)
        return trial, gain, predicted, (steps**2).sum(axis=1)

    def _gain(self, postures: Array) -> tuple[Array, Array]:
        kinematics = self._descent.robot.kinematics(postures)
        moved = np.concatenate([term.residual(kinematics) for term in self._terms], axis=1)
        tasks = self._weights * (self._residual - moved) * (self._residual + moved)
        pulled = (self._postures - postures) * (self._postures + postures - 2 * self._descent.home)
        return (tasks.sum(axis=1) + self._pull * pulled.sum(axis=1)) / 2, moved


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[..., 0]


def _snapped(postures: Array, lower: Array, upper: Array) -> Array:
    """Within the bounds, and exactly on those that rounding has just missed."""
    return np.where(postures < lower + 1e-13, lower, np.where(postures > upper - 1e-13, upper, postures))
