"""SciPy's SLSQP on a last posture that is statically balanced on a level floor, with Pinocchio's kinematics."""

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import prioc_ros
from prioc_ros.planning.default.settings import Settings

# Metres by which a higher level may be worse than in the plan. Two misses down, that is worth 10,000 times as much.
_HELD = 1e-7
_MET, _STEP = 3e-7, 1e-7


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
        return min([error for error, _ in self.ends(level, held, starts)], default=np.inf)

    def ends(self, level: int, held: list[float], starts: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """The error and the posture of each search that keeps every rule."""
        ends = []
        bounds, square, equal, at_least = self._program(level, held)
        for start in map(self._unknowns, starts):
            found = minimize(
                square,
                start,
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints=[{"type": "eq", **equal}, {"type": "ineq", **at_least}],
                options={"ftol": 1e-9, "maxiter": 150},
            )
            if np.abs(equal["fun"](found.x)).max() < _MET and at_least["fun"](found.x).min() > -_MET:
                ends.append((float(np.sqrt(2 * found.fun)), found.x[: self._problem.robot.size]))
        return ends

    def _program(self, level: int, held: list[float]) -> tuple:
        """Its bounds, its cost, and its rows that are zero and those that are not negative."""
        robot, limits = self._problem.robot, self._problem.joint_limits
        # A joint whose dry friction is as large as its motor cannot move.
        is_stuck, start = robot.friction >= robot.limits.effort, self._problem.start_state.position
        lower, upper = np.where(is_stuck, start, [limits.lower, limits.upper])
        equal, at_least = _rows(self._feet), _rows(lambda q: self._room(q, held[:level]))
        return list(zip(lower, upper, strict=True)), lambda q: self._square(level, q), equal, at_least

    def _unknowns(self, posture: np.ndarray) -> np.ndarray:
        return posture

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


class RivalWithForces(Rival):
    """It also keeps the planner's limits of effort and friction, with a force at each corner as more unknowns."""

    def __init__(self, problem: prioc_ros.Problem) -> None:
        super().__init__(problem)
        self._other = self._model.createData()
        self._size, self._weight = problem.robot.size, pin.computeTotalMass(self._model) * 9.81
        scale, pairs = problem.contact_scales.in_motion.support, zip(problem.contacts, self._planted, strict=True)
        self._corners = [(one, scale * corner @ pose.rotation.T) for one, pose in pairs for corner in one.corners]

    def _unknowns(self, posture: np.ndarray) -> np.ndarray:
        return np.append(posture, np.tile([0.0, 0.0, 1 / len(self._corners)], len(self._corners)))

    def _program(self, level: int, held: list[float]) -> tuple:
        bounds, square, feet, room = super()._program(level, held)
        size, count = self._size, 3 * len(self._corners)
        limits = self._problem.joint_limits.effort[6:, None] * (1 - Settings.resting_reserve) / self._weight
        grips = self._problem.contact_scales.in_motion.friction * np.array([one.friction for one, _ in self._corners])
        # The planner's pyramid, whose edges lie on the cone.
        sides, grips = (np.arange(8) + 0.5) * np.pi / 4, grips * np.cos(np.pi / 8)
        cones = block_diag(*(np.column_stack([np.cos(sides), np.sin(sides), np.full(8, grip)]) for grip in grips))
        cones = np.pad(cones, ((0, 0), (size, 0)))

        def with_own(rows: dict, x: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> tuple:
            own = np.pad(rows["jac"](x[:size]), ((0, 0), (0, count)))
            return np.append(rows["fun"](x[:size]), values), np.vstack([own, slopes])

        def equal(x: np.ndarray, has_slopes: bool) -> tuple:
            return with_own(feet, x, *(part[:6] for part in self._efforts(x, has_slopes)))

        def at_least(x: np.ndarray, has_slopes: bool) -> tuple:
            efforts, slopes = self._efforts(x, has_slopes)
            shares, slopes = efforts[6:] / limits[:, 0], slopes[6:] / limits
            values = np.concatenate([1 - shares, 1 + shares, cones @ x])
            return with_own(room, x, values, np.vstack([-slopes, slopes, cones]))

        def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, slopes = square(x[:size])
            return value, np.pad(slopes, (0, count))

        rows = ({"fun": lambda x, f=f: f(x, False)[0], "jac": lambda x, f=f: f(x, True)[1]} for f in (equal, at_least))
        return bounds + [(None, None)] * count, cost, *rows

    def _efforts(self, x: np.ndarray, has_slopes: bool) -> tuple[np.ndarray, np.ndarray]:
        """In shares of the weight. Their slopes by the posture are finite differences."""
        posture, forces = x[: self._size], x[self._size :]
        gravity, pushes = self._statics(posture)
        efforts, slopes = gravity - pushes @ forces, np.zeros((self._size, len(x)))
        if has_slopes:
            moved = map(self._statics, posture + _STEP * np.eye(self._size))
            slopes = np.column_stack([*((own - by @ forces - efforts) / _STEP for own, by in moved), -pushes])
        return efforts, slopes

    def _statics(self, posture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jacobians = {one.name: self._frame(one.frame, posture)[1] for one in self._problem.contacts}
        at_corners = [
            jacobians[one.name][:3] - pin.skew(lever) @ jacobians[one.name][3:] for one, lever in self._corners
        ]
        return pin.computeGeneralizedGravity(self._model, self._other, posture) / self._weight, np.vstack(at_corners).T


def _rows(both) -> dict:
    return {"fun": lambda q: both(q)[0], "jac": lambda q: both(q)[1]}
