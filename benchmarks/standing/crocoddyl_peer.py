"""Crocoddyl's BoxFDDP on a reach with both soles planted, and the judge of its answers."""

import crocoddyl
import numpy as np
import pinocchio as pin

import prioc_ros
from benchmarks.crocoddyl_peer import EFFORT_WEIGHT, NO_LIMIT, Crocoddyl
from benchmarks.standing.judge import free_flyer_model, used_shares
from benchmarks.verdict import POSITION_ALLOWANCE, REST_ALLOWANCE, SPEED_ALLOWANCE, Motion, Verdict
from prioc_ros.robot.free_flyer import free_flyer_of

REACHED, NEAR, SLIP, OUTSIDE = 1e-3, 2e-3, 2e-3, 1e-3
"""Metres: from a target that can be reached, above the best errors, of a sole, and of the last centre of mass."""


class StandingCrocoddyl(Crocoddyl):
    """The contacts are rigid, and their cones are weighted costs. The robot rests within the same share of its soles.

    Further ``settings``: the weights ``cone`` and ``balance``, ``posture`` for a pull toward the start that fades as
    ``damping`` does, and ``gain``, the logarithm of the frequency at which Baumgarte's terms bring a sole back.
    """

    def __init__(self, problem: prioc_ros.Problem, best: list[float], settings: dict[str, float]) -> None:
        self.problem, self.best, self.settings = problem, best, settings
        self._model, start = free_flyer_model(problem.robot), problem.start_state
        self._state, self._step = crocoddyl.StateMultibody(self._model), problem.times[1]
        self._actuation = crocoddyl.ActuationModelFloatingBase(self._state)
        self._weighted, self._damped, self._data = [], [], self._model.createData()
        self._start = np.concatenate([*free_flyer_of(*start)[:2], start.position[6:], np.zeros(self._model.nv)])
        self._soles = [pose.copy() for pose in self._poses(self._start[: self._model.nq], problem.contacts)]
        corners = np.vstack(
            [
                problem.limits.support_scale * contact.corners + sole.translation
                for contact, sole in zip(problem.contacts, self._soles, strict=True)
            ]
        )
        self._support = np.append(corners.min(axis=0)[:2], -NO_LIMIT), np.append(corners.max(axis=0)[:2], NO_LIMIT)
        nodes = [self._contact_node(False)] * problem.step_count
        self._shooting = crocoddyl.ShootingProblem(self._start, nodes, self._contact_node(True))
        self._shooting.nthreads = 1
        self._solver = crocoddyl.SolverBoxFDDP(self._shooting)
        self._solver.th_stop = 1e-14
        self._solver.reg_min = EFFORT_WEIGHT * 10 ** settings["regularization"]

    def motion(self) -> Motion:
        solver, (positions, velocities) = self._solver, np.hsplit(np.array(self._solver.xs), [self._model.nq])
        defect = 0.0 if solver.isFeasible or solver.stepLength == 1 else float(np.abs(np.array(solver.fs)).max())
        efforts = np.array(solver.us)
        return Motion(positions, velocities, efforts, float(self._step * (efforts**2).sum()), defect)

    def judge(self, motion: Motion) -> Verdict:
        """At the points of its latest iterate. Its forces may use all of each sole and of each cone."""
        problem, limits, last = self.problem, self.problem.joint_limits, motion.positions[-1]
        ends = self._poses(last, problem.tasks)
        errors = tuple(
            float(np.linalg.norm(pose.translation - task.position))
            for pose, task in zip(ends, problem.tasks, strict=True)
        )
        allowed = np.where(np.array(self.best) < REACHED, REACHED, np.array(self.best) + NEAR)
        joints, speeds = motion.positions[:, 7:], np.abs(motion.velocities)
        position = max(0.0, np.maximum(joints - limits.upper[6:], limits.lower[6:] - joints).max())
        speed, center = max(0.0, (speeds / limits.velocity).max() - 1), pin.centerOfMass(self._model, self._data, last)
        excesses = {
            "errors": ((errors - allowed) / NEAR).max(),
            "position limit": position / POSITION_ALLOWANCE - 1,
            "speed limit": speed / SPEED_ALLOWANCE - 1,
            "effort limit": ((np.abs(motion.efforts) / limits.effort[6:]).max() - 1) / SPEED_ALLOWANCE - 1,
            "rest": speeds[-1].max() / REST_ALLOWANCE - 1,
            "dynamics": motion.defect / 1e-4 - 1,
            "balance": np.maximum(self._support[0] - center, center - self._support[1]).max() / OUTSIDE - 1,
            "slip": max(map(self._slip, motion.positions[::2])) / SLIP - 1,
            "cones": min(self._cone_share() - 1, 1.0) / SPEED_ALLOWANCE,
        }
        faults = {name: float(excess) for name, excess in excesses.items() if not excess <= 0}
        return Verdict(errors, motion.effort, float(position), float(speed), float(speeds[-1].max()), faults)

    def _poses(self, posture: np.ndarray, owners) -> list[pin.SE3]:
        pin.framesForwardKinematics(self._model, self._data, posture)
        return [self._data.oMf[self._frame(one.frame)] for one in owners]

    def _slip(self, posture: np.ndarray) -> float:
        pairs = zip(self._poses(posture, self.problem.contacts), self._soles, strict=True)
        return max(np.linalg.norm(pose.translation - sole.translation) for pose, sole in pairs)

    def _cone_share(self) -> float:
        shares = []
        for data in self._shooting.runningDatas:
            for contact in self.problem.contacts:
                own = data.differential.multibody.contacts.contacts[contact.name]
                shares += used_shares(contact, np.eye(3), own.jMf.actInv(own.fext).vector)
        return max(shares)

    def _contact_node(self, is_last: bool) -> crocoddyl.ActionModelAbstract:
        state, size, rate = self._state, self._actuation.nu, 10 ** self.settings["gain"]
        contacts, costs = crocoddyl.ContactModelMultiple(state, size), crocoddyl.CostModelSum(state, size)
        for contact, sole in zip(self.problem.contacts, self._soles, strict=True):
            gains = np.array([rate**2, min(2 * rate, 1 / self._step)])
            contacts.addContact(
                contact.name, crocoddyl.ContactModel6D(state, self._frame(contact.frame), sole, pin.LOCAL, size, gains)
            )
        if not is_last:
            costs.addCost(
                "effort", crocoddyl.CostModelResidual(state, crocoddyl.ResidualModelControl(state, size)), EFFORT_WEIGHT
            )
            weights = np.repeat([10 ** (self.settings["posture"] - self.settings["damping"]), 1.0], state.nv)
            parts = (
                crocoddyl.ActivationModelWeightedQuad(weights),
                crocoddyl.ResidualModelState(state, self._start, size),
            )
            costs.addCost("damping", crocoddyl.CostModelResidual(state, *parts), 0.0)
            self._damped.append(costs)
        for index, (exponent, *parts) in enumerate(self._last_costs() if is_last else self._running_costs()):
            costs.addCost(str(index), crocoddyl.CostModelResidual(state, *parts), 1.0)
            self._weighted.append((costs.costs[str(index)], exponent))
        dynamics = crocoddyl.DifferentialActionModelContactFwdDynamics(
            state, self._actuation, contacts, costs, 0.0, not is_last
        )
        node = crocoddyl.IntegratedActionModelEuler(dynamics, 0.0 if is_last else self._step)
        node.u_lb, node.u_ub = -self.problem.joint_limits.effort[6:], self.problem.joint_limits.effort[6:].copy()
        return node

    def _running_costs(self):
        limits = self.problem.joint_limits
        yield self.settings["position"], *self._within(limits.lower, limits.upper, limits.velocity)
        for contact in self.problem.contacts:
            # A penalty leaves a little, so it aims within the sole as the planner does.
            scales = self.problem.contact_scales.in_motion
            cone = crocoddyl.WrenchCone(
                np.eye(3), scales.friction * contact.friction, scales.support * np.array(contact.size)
            )
            residual = crocoddyl.ResidualModelContactWrenchCone(
                self._state, self._frame(contact.frame), cone, self._actuation.nu
            )
            yield self.settings["cone"], _barrier(cone.lb, np.minimum(cone.ub, NO_LIMIT)), residual

    def _last_costs(self):
        settings, limits, size = self.settings, self.problem.joint_limits, self._actuation.nu
        free = np.full(self._state.nv, NO_LIMIT)
        yield settings["end_position"], *self._within(limits.lower, limits.upper, free)
        yield settings["rest"], *self._within(-free, free, 0 * free)
        yield (
            settings["balance"],
            _barrier(*self._support),
            crocoddyl.ResidualModelCoMPosition(self._state, np.zeros(3), size),
        )
        for exponent, task in zip(self.level_exponents(len(self.problem.tasks)), self.problem.tasks, strict=True):
            target = np.array(task.position)
            yield exponent, crocoddyl.ResidualModelFrameTranslation(self._state, self._frame(task.frame), target, size)

    def _within(self, lower: np.ndarray, upper: np.ndarray, fastest: np.ndarray):
        lower, upper = (np.append(np.full(6, side * NO_LIMIT), own[6:]) for side, own in ((-1, lower), (1, upper)))
        fastest = np.minimum(fastest, NO_LIMIT)
        residual = crocoddyl.ResidualModelState(self._state, self._state.zero(), self._actuation.nu)
        return _barrier(np.append(lower, -fastest), np.append(upper, fastest)), residual


def _barrier(lower: np.ndarray, upper: np.ndarray) -> crocoddyl.ActivationModelAbstract:
    return crocoddyl.ActivationModelQuadraticBarrier(crocoddyl.ActivationBounds(np.maximum(lower, -NO_LIMIT), upper))
