"""SciPy's SLSQP on a last posture that is statically balanced on a level floor, with Pinocchio's statics.

Its unknowns are the posture and a force at each corner of each contact. It knows the problem's limits, and none of the
planner's settings. The forces make it slow, so each start first goes without them and without the efforts of the legs.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import prioc_ros

_HELD = 1e-6  # m by which a higher level may be worse than its least error
_MET, _SAME, _ATTEMPTS = 3e-7, 1e-5, 3
_APEX = 1e-3  # of the weight: each cone's tip is rounded off, outward, so that it has a slope there

Rows = tuple[np.ndarray, np.ndarray]
"""Values, and their slopes by the unknowns."""


class End(NamedTuple):
    error: float
    unknowns: np.ndarray


class Rival:
    """Its centre of mass keeps the margin of rest. Its forces have round cones and the wider margins of a motion."""

    def __init__(self, problem: prioc_ros.Problem) -> None:
        robot, limits, start = problem.robot, problem.joint_limits, problem.start_state.position
        self._problem, self._model, self._size = problem, robot.model, robot.size
        self._data, self._statics, self._at = robot.model.createData(), robot.model.createData(), None
        self._weight = pin.computeTotalMass(robot.model) * 9.81
        self._planted = [self._frame(one.frame, start)[0] for one in problem.contacts]
        pairs, scale = list(zip(problem.contacts, self._planted, strict=True)), problem.limits.support_scale
        points = np.vstack([scale * one.corners @ pose.rotation.T + pose.translation for one, pose in pairs])[:, :2]
        if all(one.size is None for one in problem.contacts):
            points = points.mean(axis=0) + scale * (points - points.mean(axis=0))
        self._edges, moving = ConvexHull(points).equations, problem.contact_scales.in_motion
        corners = (moving.support * one.corners @ pose.rotation.T for one, pose in pairs)
        self._levers = [np.hstack([np.vstack([np.eye(3), pin.skew(at)]) for at in own]) for own in corners]
        self._grips = moving.friction * np.array([one.friction for one in problem.contacts for _ in one.corners])
        legs = [self._frame(one.frame, start)[1].any(axis=0) for one in problem.contacts]
        self._unloaded = np.flatnonzero(~np.any(legs, axis=0))
        # A joint whose dry friction is as large as its motor cannot move.
        lower, upper = np.where(robot.friction >= robot.limits.effort, start, [limits.lower, limits.upper])
        self._bounds = [*zip(lower, upper, strict=True), *[(None, None)] * (3 * len(self._grips))]

    def best(self, above: Sequence[End], starts: Sequence[np.ndarray]) -> End:
        """For the level below those ``above``, from the last of these and from the postures ``starts``."""
        held, best = [one.error for one in above], End(np.inf, starts[0])
        if above:
            best = End(float(np.linalg.norm(self._offset(len(held), above[-1].unknowns)[0])), above[-1].unknowns)
        hopes = [self._search(held, start[: self._size]) for start in (*[best.unknowns] * bool(above), *starts)]
        last = -np.inf
        for hope in sorted(hopes, key=_error):
            if last + _SAME < hope.error < best.error - _SAME:
                best, last = min(best, self._search(held, self._with_forces(hope.unknowns)), key=_error), hope.error
        if best.error > min(hopes, key=_error).error + _SAME:
            best = min(best, self._search(held, self._with_forces(starts[0])), key=_error)
        return best

    def _search(self, held: Sequence[float], start: np.ndarray) -> End:
        """The best iterate that keeps every rule. Where it stops at one that does not, it begins again from there."""
        rows, kept = functools.lru_cache(1)(lambda x: self._rows(np.frombuffer(x), held)), [End(np.inf, start)]
        constraints = [
            {"type": kind, "fun": lambda x, at=at: rows(x.tobytes())[at][0]}
            | {"jac": lambda x, at=at: rows(x.tobytes())[at][1]}
            for at, kind in enumerate(("eq", "ineq"))
        ]

        def keep(x: np.ndarray) -> bool:
            (equal, _), (at_least, _) = rows(x.tobytes())
            if is_sound := max(np.abs(equal).max(), -at_least.min()) < _MET:
                kept.append(End(float(np.linalg.norm(self._offset(len(held), x)[0])), x.copy()))
            return is_sound

        square, options = functools.partial(self._square, len(held)), {"ftol": 1e-9, "maxiter": 150}
        keys = {"bounds": self._bounds[: len(start)], "constraints": constraints, "options": options, "callback": keep}
        for _ in range(_ATTEMPTS):
            if keep(start := minimize(square, start, jac=True, method="SLSQP", **keys).x):
                break
        return min(kept, key=_error)

    def _with_forces(self, x: np.ndarray) -> np.ndarray:
        """The least that balance its posture."""
        efforts, slopes = self._efforts(np.append(x[: self._size], np.zeros(3 * len(self._grips))))
        return np.append(x[: self._size], np.linalg.lstsq(slopes[:6, self._size :], -efforts[:6], rcond=None)[0])

    def _rows(self, x: np.ndarray, held: Sequence[float]) -> tuple[Rows, Rows]:
        """Those that are zero, and those that are not negative."""
        has_forces, (efforts, slopes) = len(x) > self._size, self._efforts(x)
        joints = np.arange(6, self._size) if has_forces else self._unloaded
        scales = np.sign(efforts[joints]) * self._weight / self._problem.joint_limits.effort[joints]
        equal, at_least = (
            self._feet(x),
            [*self._room(x, held), (1 - scales * efforts[joints], -scales[:, None] * slopes[joints])],
        )
        if has_forces:
            equal, at_least = [*equal, (efforts[:6], slopes[:6])], [*at_least, self._friction(x)]
        return _stacked(equal), _stacked(at_least)

    def _frame(self, name: str, x: np.ndarray) -> tuple[pin.SE3, np.ndarray]:
        model, data, frame = self._model, self._data, self._model.getFrameId(name)
        if self._at != x.tobytes():
            self._at = x.tobytes()
            pin.computeJointJacobians(model, data, x[: self._size])
        pose = pin.updateFramePlacement(model, data, frame).copy()
        return pose, _widened(pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED), x)

    def _offset(self, level: int, x: np.ndarray) -> Rows:
        task = self._problem.tasks[level]
        pose, jacobian = self._frame(task.frame, x)
        return pose.translation - task.position, jacobian[:3]

    def _square(self, level: int, x: np.ndarray) -> tuple[float, np.ndarray]:
        offset, jacobian = self._offset(level, x)
        return offset @ offset / 2, offset @ jacobian

    def _feet(self, x: np.ndarray) -> list[Rows]:
        rows = []
        for contact, planted in zip(self._problem.contacts, self._planted, strict=True):
            pose, jacobian = self._frame(contact.frame, x)
            rows.append((pose.translation - planted.translation, jacobian[:3]))
            if contact.size is not None:
                turn = planted.rotation.T @ pose.rotation
                rows.append((pin.log3(turn), pin.Jlog3(turn) @ pose.rotation.T @ jacobian[3:]))
        return rows

    def _room(self, x: np.ndarray, held: Sequence[float]) -> list[Rows]:
        """A reached task is held within the cube in its ball of errors, since a distance has no slope at zero."""
        slopes = _widened(pin.jacobianCenterOfMass(self._model, self._data, x[: self._size])[:2], x)
        rows = [(-self._edges @ [*self._data.com[0][:2], 1.0], -self._edges[:, :2] @ slopes)]
        for level, error in enumerate(held):
            offset, jacobian = self._offset(level, x)
            if error <= self._problem.tasks[level].tolerance:
                directions, room = np.vstack([np.eye(3), -np.eye(3)]), error / np.sqrt(3)
            else:
                directions, room = offset[None] / np.linalg.norm(offset), error
            rows.append((room + _HELD - directions @ offset, -directions @ jacobian))
        return rows

    def _friction(self, x: np.ndarray) -> Rows:
        forces = x[self._size :].reshape(-1, 3)
        rubbing = np.sqrt((forces[:, :2] ** 2).sum(axis=1) + _APEX**2)
        slopes = block_diag(*np.column_stack([-forces[:, :2] / rubbing[:, None], self._grips]))
        return self._grips * forces[:, 2] + _APEX - rubbing, np.pad(slopes, ((0, 0), (self._size, 0)))

    def _efforts(self, x: np.ndarray) -> Rows:
        """In shares of the weight: g - Σ Jᵀ w, with each contact's wrench w held in the world's axes."""
        model, data, posture = self._model, self._statics, x[: self._size]
        by_posture = pin.computeGeneralizedGravityDerivatives(model, data, posture) / self._weight
        efforts, by_forces = pin.computeGeneralizedGravity(model, data, posture) / self._weight, []
        forces = x[self._size :]
        for contact, levers in zip(self._problem.contacts, self._levers if len(forces) else (), strict=False):
            own, forces = np.split(forces, [levers.shape[1]])
            jacobian, wrench = self._frame(contact.frame, x)[1][:, : self._size], levers @ own
            efforts, by_forces = efforts - wrench @ jacobian, [*by_forces, -jacobian.T @ levers]
            # A joint turns the axes of those after it, and moves the frame for all of them.
            linear, angular = jacobian[:3].T, jacobian[3:].T
            turning, twisting = linear @ pin.skew(wrench[:3]) @ angular.T, angular @ pin.skew(wrench[3:]) @ angular.T
            by_posture -= np.tril(turning + twisting) + np.triu(turning.T, 1)
        return efforts, np.hstack([by_posture, *by_forces])


def _error(end: End) -> float:
    return end.error


def _widened(slopes: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.hstack([slopes, np.zeros((len(slopes), len(x) - slopes.shape[1]))])


def _stacked(rows: Sequence[Rows]) -> Rows:
    return np.concatenate([values for values, _ in rows]), np.vstack([slopes for _, slopes in rows])
