"""Local descent of a batch of postures that keeps them clear: sequential quadratic programming."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.keepout import NEGLIGIBLE, Contacts, Keepout
from prioc_ros.planning.default.avoidance.projection import project
from prioc_ros.planning.default.descent import Descent, Stop

BLOCKED = 1e6
"""The lengths of a posture that could not be cleared."""

_REACH = 0.04
# No step may sink deeper than this, or than it is already, whatever it gains: it could come out on the far side.
_DEEPEST = 0.004
_LONGEST_STEP = 0.6
_FIRST_DAMPING, _LEAST_DAMPING, _GREATEST_DAMPING = 1e-2, 1e-6, 1e12
_SHARES = (1.0, 0.25, 0.05, 0.0)


class ClearDescent(Descent):
    """The same cost as ``free`` has, with every pair at its aim or further."""

    def __init__(self, free: Descent, keepout: Keepout, aims: Array) -> None:
        Descent.__init__(self, free.robot, free.terms, free.lower, free.upper, free.home)
        self.keepout, self.aims = keepout, aims

    def shortfalls(self, postures: Array) -> Array:
        return self.keepout.contacts(postures, self.aims).worst

    def run(self, postures: Array, weights: Array, pull: float, stop: Stop) -> tuple[Array, Array]:
        weights = np.broadcast_to(weights, (len(postures), len(self.terms)))
        walkers = [_Walker(self, *row) for row in zip(np.clip(postures, self.lower, self.upper), weights, strict=True)]
        live, allowed = walkers, max(NEGLIGIBLE, stop.precision)
        for _ in range(stop.iterations):
            self._iterate(live, pull)
            live = [walker for walker in live if not walker.is_done(stop.precision, allowed)]
            if not live:
                break
        postures = np.array([walker.posture for walker in walkers])
        clear = np.array([walker.shortfall <= 3 * allowed for walker in walkers])
        return postures, np.where(clear[:, None], self.lengths(postures), BLOCKED)

    def _iterate(self, walkers: list["_Walker"], pull: float) -> None:
        postures, weights = np.array([one.posture for one in walkers]), np.array([one.weights for one in walkers])
        contacts = self.keepout.contacts(postures, self.aims, _REACH)
        slopes, kinematics = self.keepout.gradients(contacts), contacts.kinematics
        used = np.flatnonzero(weights.any(axis=0)).tolist() or [0]
        residuals, jacobians = zip(*(self.terms[index].linearize(kinematics) for index in used), strict=True)
        row_weights = np.repeat(weights[:, used], [residual.shape[1] for residual in residuals], axis=1)
        residual, jacobian = np.concatenate(residuals, axis=1), np.concatenate(jacobians, axis=1)
        weighted = jacobian.transpose(0, 2, 1) * row_weights[:, None]
        gradient = (weighted @ residual[:, :, None])[..., 0] + pull * (postures - self.home)
        gauss = weighted @ jacobian + pull * np.eye(self.robot.size)
        exact = gauss - self._contact_curvature(contacts, walkers)
        for index, part, derivative in zip(used, residuals, jacobians, strict=True):
            exact += self.terms[index].curvature(kinematics, derivative, part * weights[:, index, None])
        for row, walker in enumerate(walkers):
            own = contacts.of_row(row)
            walker.error = float(np.linalg.norm(residuals[-1][row]))
            walker.plan(gradient[row], exact[row], gauss[row], slopes[own], contacts.shortfalls[own])
            walker.forces = dict(zip(contacts.gaps.pairs[own].tolist(), walker.multipliers.tolist(), strict=False))

        def judge(rows: list[int]) -> tuple[Contacts, Array]:
            trials = postures[rows] + [walkers[row].step for row in rows]
            there = self.keepout.contacts(trials, self.aims, _DEEPEST)
            moved = np.concatenate([self.terms[index].residual(there.kinematics) for index in used], axis=1)
            tasks = (row_weights[rows] * (residual[rows] - moved) * (residual[rows] + moved)).sum(axis=1)
            pulled = ((postures[rows] - trials) * (postures[rows] + trials - 2 * self.home)).sum(axis=1)
            for row, gain, shortfall in zip(rows, (tasks + pull * pulled) / 2, there.worst, strict=True):
                walkers[row].note(gain, shortfall)
            return there, moved

        there, moved = judge(list(range(len(walkers))))
        if poor := [row for row, walker in enumerate(walkers) if walker.gain < 0.5 * walker.predicted]:
            slopes = self.keepout.gradients(there)
            for row in poor:
                own, excess = there.of_row(row), moved[row] - residual[row] - jacobian[row] @ walkers[row].step
                walkers[row].bend(weighted[row] @ excess, slopes[own], there.shortfalls[own])
            judge(poor)
        for walker in walkers:
            walker.advance()

    def _contact_curvature(self, contacts: Contacts, walkers: list["_Walker"]) -> Array:
        """Σ λ ∇²d, as far as it comes from the joints. It cancels that of a task which presses on the obstacle."""
        gaps, proximity, size = contacts.gaps, self.keepout.proximity, self.robot.size
        entries = zip(gaps.rows.tolist(), gaps.pairs.tolist(), strict=True)
        forces = np.array([walkers[row].forces.get(pair, 0.0) for row, pair in entries])
        gaps, total = gaps.take(forces > 0), np.zeros((len(walkers), size, size))
        twists, signs = contacts.kinematics.twists[gaps.rows], proximity.signs[gaps.pairs][..., None]
        cores = gaps.points + gaps.normals * proximity.pieces.radii[proximity.first[gaps.pairs], None]
        velocities = (np.cross(twists[..., :3], cores[:, None]) + twists[..., 3:]) * signs
        turned = np.cross(gaps.normals[:, None], twists[..., :3]) * np.abs(signs) * forces[forces > 0, None, None]
        np.add.at(total, gaps.rows, turned @ velocities.transpose(0, 2, 1) * self.robot.tree.precedes)
        return total + total.transpose(0, 2, 1)


class _Walker:
    """One posture on its way. Steps are judged by the cost plus a price on the largest shortfall."""

    def __init__(self, descent: ClearDescent, posture: Array, weights: Array) -> None:
        self.posture, self.weights, self._descent = posture, weights, descent
        self.forces: dict[int, float] = {}
        self.shortfall, self.error, self._damping, self._price, self._stalls = np.inf, 0.0, _FIRST_DAMPING, 0.0, 0
        self._box = np.vstack([np.eye(len(posture)), -np.eye(len(posture))])
        self._cuts: tuple[Array, Array] = self._box[:0], np.zeros(0)

    def plan(self, gradient: Array, exact: Array, gauss: Array, slopes: Array, shortfalls: Array) -> None:
        self.shortfall, hessian = float(shortfalls.max(initial=0.0)), exact
        while (factored := dpotrf(hessian + self._damping * self._box[: len(hessian)], lower=1))[1]:
            hessian, self._damping = gauss, self._damping * (1 if hessian is exact else 4)
        self._solve: Callable[[Array], Array] = partial(_solve, factored[0])
        room = np.append(self._descent.lower - self.posture, self.posture - self._descent.upper)
        # Where flat faces meet, the nearest points jump. The slopes from the last step stand for the far side of that.
        self._rows = np.vstack([slopes, self._cuts[0], self._box])
        bounds = np.concatenate([shortfalls, np.minimum(self._cuts[1], 0.0), np.maximum(room, -_LONGEST_STEP)])
        free = -self._solve(gradient)
        for share in _SHARES:
            self._bounds = np.minimum(bounds, share * bounds.clip(0.0))
            self.step, self.multipliers, is_met = project(free, self._solve, self._rows, self._bounds)
            if is_met:
                break
        self.step = self._boxed(self.step)
        fall = -float(self.step @ (gradient + hessian @ self.step / 2))
        self._price = max(1.5 * float(self.multipliers[: -len(room)].sum()), 0.5 * self._price, 1e-6)
        self.predicted = fall + self._price * share * self.shortfall
        self._cuts = slopes[self.multipliers[: len(slopes)] > 0], shortfalls[self.multipliers[: len(slopes)] > 0]
        self.gain, self._best, self._reach = -np.inf, (self.step, self.shortfall), float(self.step @ self.step)
        self._seen: tuple[Array, Array] = self._box[:0], np.zeros(0)

    def note(self, fall: float, shortfall: float) -> None:
        gain = fall + self._price * (self.shortfall - shortfall)
        if shortfall <= max(self.shortfall, _DEEPEST) and gain > self.gain:
            self.gain, self._best = gain, (self.step, shortfall)

    def bend(self, defect: Array, slopes: Array, shortfalls: Array) -> None:
        """Correct the step for what its end has shown: the curve of the holds, and the pairs as they are there."""
        self._seen = slopes[shortfalls > 0], (shortfalls + slopes @ self.step)[shortfalls > 0]
        box = slice(-len(self._box), None)
        rows = np.vstack([slopes, self._rows[box]])
        excused = self.shortfall - self._bounds.max(initial=0.0)
        bounds = np.append(shortfalls - excused + slopes @ self.step, self._bounds[box])
        self.step = self._boxed(project(self.step - self._solve(defect), self._solve, rows, bounds).step)

    def advance(self) -> None:
        self._used, before = self._damping, self.shortfall
        if self.gain > 0:
            step, self.shortfall = self._best
            self.posture = np.clip(self.posture + step, self._descent.lower, self._descent.upper)
            self._cuts = self._cuts[0], self._cuts[1] - self._cuts[0] @ step
        else:
            self._cuts = self._seen
        if self.gain > 0.6 * abs(self.predicted):
            self._damping = max(self._damping / 6, _LEAST_DAMPING)
        elif self.gain < 0.1 * abs(self.predicted):
            self._damping = max(4 * self._damping, abs(self.predicted) / max(self._reach, 1e-300))
        self._stalls = self._stalls + 1 if self.shortfall > max(0.97 * before, _DEEPEST) else 0

    def is_done(self, precision: float, allowed: float) -> bool:
        settled = abs(self.predicted) < precision * (self.error + 1e-6) or self._reach < 1e-16
        return (settled and self.shortfall <= allowed) or self._used > _GREATEST_DAMPING or self._stalls > 3

    def _boxed(self, step: Array) -> Array:
        step = step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
        return np.clip(step, self._descent.lower - self.posture, self._descent.upper - self.posture)


def _solve(factor: Array, rows: Array) -> Array:
    return np.asarray(dpotrs(factor, rows.T, lower=1)[0].T)
