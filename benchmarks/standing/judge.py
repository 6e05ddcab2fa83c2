"""A standing robot's plan, as Pinocchio's free-flyer sees it at and between its points."""

from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

import prioc_ros
from prioc_ros.problem.legs import legs_of
from prioc_ros.robot.base import without_base
from prioc_ros.robot.free_flyer import free_flyer_of

_PARTS = 3  # of each step


class Footing(NamedTuple):
    """The worst of each over a plan."""

    unbalanced: float
    """What is left of the base's equations, in newtons or newton metres, over the weight."""
    slip: float
    """Metres that a corner of a planted frame moves."""
    friction: float
    """The share of a cone that is used."""
    sole: float
    """The share of a sole's half length or width at which its centre of pressure is."""
    effort: float
    """The share of a limit."""

    @property
    def is_sound(self) -> bool:
        return self.unbalanced < 0.01 and self.slip < 5e-4 and max(self.friction, self.sole, self.effort) <= 1


def free_flyer_model(robot: prioc_ros.Robot) -> pin.Model:
    """With the robot's joints in its own order."""
    root = without_base(ElementTree.fromstring(robot.urdf))
    model = pin.buildModelFromXML(ElementTree.tostring(root, encoding="unicode"), pin.JointModelFreeFlyer())
    assert tuple(model.names)[2:] == robot.joint_names[6:]
    return model


def judged(problem: prioc_ros.Problem, plan: prioc_ros.Plan) -> Footing:
    return Footing(*np.max([_of_leg(leg.problem, leg.trajectory) for leg in legs_of(problem, plan)], axis=0).tolist())


def _of_leg(problem: prioc_ros.Problem, trajectory: prioc_ros.Trajectory) -> np.ndarray:
    robot, model = problem.robot, free_flyer_model(problem.robot)
    data, weight = model.createData(), pin.computeTotalMass(model) * 9.81
    times = np.interp(
        np.arange(0, len(trajectory.times) - 0.99, 1 / _PARTS), range(len(trajectory.times)), trajectory.times
    )
    state, planted, worst = trajectory.sample(times), {}, np.zeros(len(Footing._fields))
    base, windows = free_flyer_of(*state), {one.contact.name: one.window(times[-1]) for one in problem.footholds}
    positions = np.hstack([base.position, base.orientation, state.position[:, 6:]])
    velocities, accelerations = (
        np.hstack([own, joints[:, 6:]]) for own, joints in zip(base[2:], state[1:], strict=True)
    )
    tables = {
        name: np.transpose([np.interp(times, trajectory.times, column) for column in table.T])
        for name, table in trajectory.contacts.items()
    }
    for row, time in enumerate(times):
        efforts = pin.rnea(model, data, positions[row], velocities[row], accelerations[row]).copy()
        pin.computeJointJacobians(model, data, positions[row])
        for contact in problem.contacts:
            frame, wrench = model.getFrameId(contact.frame), tables[contact.name][row]
            pose = pin.updateFramePlacement(model, data, frame)
            efforts -= pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED).T @ wrench
            first, last = windows.get(contact.name, (np.inf, 0.0))
            if first - 1e-9 <= time <= last + 1e-9:
                corners = contact.corners @ pose.rotation.T + pose.translation
                slip = np.linalg.norm(corners - planted.setdefault(contact.name, corners), axis=1).max()
                worst[1:4] = np.maximum(worst[1:4], [slip, *used_shares(contact, pose.rotation, wrench)])
            elif wrench.any():
                worst[2] = np.inf
        efforts[6:] += robot.damping[6:] * state.velocity[row, 6:]
        worst[0] = max(worst[0], np.linalg.norm(efforts[:6].reshape(2, 3), axis=1).max() / weight)
        worst[4] = max(worst[4], (np.abs(efforts[6:]) / robot.limits.effort[6:]).max())
    return worst


def used_shares(contact: prioc_ros.Contact, axes: np.ndarray, wrench: np.ndarray) -> tuple[float, float]:
    """Of its cone and of its sole, for a force and a torque in the world's axes."""
    if np.linalg.norm(wrench) < 1e-9:
        return 0.0, 0.0
    if (pressing := wrench[:3] @ contact.normal) <= 0:
        return np.inf, np.inf
    rubbing = np.linalg.norm(wrench[:3] - pressing * np.array(contact.normal))
    if contact.size is None:
        return rubbing / (contact.friction * pressing), np.inf if wrench[3:].any() else 0.0
    center = np.abs(axes.T @ wrench[3:])[1::-1] / pressing
    return rubbing / (contact.friction * pressing), (2 * center / contact.size).max()
