"""Local descent of a batch of postures that keeps them clear: sequential quadratic programming."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import kernels
from prioc_ros.planning.default.avoidance.keepout import NEGLIGIBLE, Contacts, Keepout
from prioc_ros.planning.default.avoidance.walker import DEEPEST, Walker
from prioc_ros.planning.default.descent import Descent, Stop

BLOCKED = 1e6
"""The lengths of a posture that could not be cleared."""

_REACH = 0.04


class ClearDescent(Descent):
    """The same cost as ``free`` has, with every pair at its aim or further."""

    def __init__(self, free: Descent, keepout: Keepout, aims: Array) -> None:
        Descent.__init__(self, free.robot, free.terms, free.lower, free.upper, free.home)
        self.keepout, self.aims = keepout, aims
        self._free, twins = free, (getattr(free, "twin", None), keepout.proximity.core)
        self._twins = None if None in twins else twins

    def lengths(self, postures: Array) -> Array:
        return self._free.lengths(postures)

    def shortfalls(self, postures: Array) -> Array:
        return self.keepout.contacts(postures, self.aims).worst

    def run(self, postures: Array, weights: Array, pull: float, stop: Stop) -> tuple[Array, Array]:
        weights = np.broadcast_to(weights, (len(postures), len(self.terms)))
        allowed = max(NEGLIGIBLE, stop.precision)
        walk = self._walk if self._twins is None else kernels().ClearDescent(*self._twins, self.aims).run
        postures, shortfalls = walk(postures, weights, pull, *stop, allowed)
        return postures, np.where(shortfalls[:, None] <= 3 * allowed, self.lengths(postures), BLOCKED)

    def _walk(
        self, postures: Array, weights: Array, pull: float, precision: float, iterations: int, allowed: float
    ) -> tuple[Array, Array]:
        starts = np.clip(postures, self.lower, self.upper)
        live = walkers = [Walker(self, *row) for row in zip(starts, weights, strict=True)]
        for _ in range(iterations):
            self._iterate(live, pull)
            live = [walker for walker in live if not walker.is_done(precision, allowed)]
            if not live:
                break
        return np.array([walker.posture for walker in walkers]), np.array([walker.shortfall for walker in walkers])

    def _iterate(self, walkers: list[Walker], pull: float) -> None:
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
            there = self.keepout.contacts(trials, self.aims, DEEPEST)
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

    def _contact_curvature(self, contacts: Contacts, walkers: list[Walker]) -> Array:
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
