"""SciPy's SLSQP on a last posture that is statically balanced on a level floor, with Pinocchio's kinematics."""

import numpy as np
import pinocchio as pin
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import prioc_ros

_HELD = 1e-6  # m by which a higher level may be worse than in the plan
_MET = 1e-6


class Rival:
    """It keeps the problem's limits of position and its margin of support, and may use any torque and any friction."""

    def __init__(self, problem: prioc_ros.Problem) -> None:
        self._problem, self._model = problem, problem.robot.model
        self._data, self._at = self._model.createData(), None
        self._planted = [self._frame(one.frame, problem.start_state.position)[0] for one in problem.contacts]
        scale, corners = problem.limits.support_scale, []
        for contact, pose in zip(problem.contacts, self._planted, strict=True):
            corners.append(scale * contact.corners @ pose.rotation.T + pose.translation)
        points = np.vstack(corners)[:, :2]
        if all(one.size is None for one in problem.contacts):
            points = points.mean(axis=0) + scale * (points - points.mean(axis=0))
        self._edges = ConvexHull(points).equations

    def least_error(self, level: int, held: list[float], starts: np.ndarray) -> float:
        """With each task above it no worse than ``held`` says."""
        limits, best = self._problem.joint_limits, np.inf
        equal, at_least = self._rows(self._feet), self._rows(lambda q: self._room(q, held[:level]))
        for start in starts:
            found = minimize(
                lambda q: self._square(level, q),
                start,
                jac=True,
                method="SLSQP",
                bounds=list(zip(limits.lower, limits.upper, strict=True)),
                constraints=[{"type": "eq", **equal}, {"type": "ineq", **at_least}],
                options={"ftol": 1e-9, "maxiter": 150},
            )
            if np.abs(equal["fun"](found.x)).max() < _MET and at_least["fun"](found.x).min() > -_MET:
                best = min(best, np.sqrt(2 * found.fun))
        return float(best)

    @staticmethod
    def _rows(both) -> dict:
        return {"fun": lambda q: both(q)[0], "jac": lambda q: both(q)[1]}

    def _frame(self, name: str, posture: np.ndarray) -> tuple[pin.SE3, np.ndarray]:
        model, data, frame = self._model, self._data, self._model.getFrameId(name)
        if self._at != posture.tobytes():
            self._at = posture.tobytes()
            pin.computeJointJacobians(model, data, posture)
        pose = pin.updateFramePlacement(model, data, frame).copy()
        return pose, pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED)

    def _offset(self, level: int, posture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        task = self._problem.tasks[level]
        pose, jacobian = self._frame(task.frame, posture)
        return pose.translation - task.position, jacobian[:3]

    def _square(self, level: int, posture: np.ndarray) -> tuple[float, np.ndarray]:
        offset, jacobian = self._offset(level, posture)
        return offset @ offset / 2, offset @ jacobian

    def _feet(self, posture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, rows = [], []
        for contact, planted in zip(self._problem.contacts, self._planted, strict=True):
            pose, jacobian = self._frame(contact.frame, posture)
            values, rows = [*values, pose.translation - planted.translation], [*rows, jacobian[:3]]
            if contact.size is not None:
                turn = planted.rotation.T @ pose.rotation
                values, rows = [*values, pin.log3(turn)], [*rows, pin.Jlog3(turn) @ pose.rotation.T @ jacobian[3:]]
        return np.concatenate(values), np.vstack(rows)

    def _room(self, posture: np.ndarray, held: list[float]) -> tuple[np.ndarray, np.ndarray]:
        """A reached task is held within the cube in its ball of errors, since a distance has no slope at zero."""
        slopes = pin.jacobianCenterOfMass(self._model, self._data, posture)[:2]
        values, rows = [-self._edges @ [*self._data.com[0][:2], 1.0]], [-self._edges[:, :2] @ slopes]
        for level, error in enumerate(held):
            offset, jacobian = self._offset(level, posture)
            if error <= self._problem.tasks[level].tolerance:
                directions, room = np.vstack([np.eye(3), -np.eye(3)]), error / np.sqrt(3)
            else:
                directions, room = offset[None] / np.linalg.norm(offset), error
            values, rows = [*values, room + _HELD - directions @ offset], [*rows, -directions @ jacobian]
        return np.concatenate(values), np.vstack(rows)
