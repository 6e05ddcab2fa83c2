"""The efforts of a robot on which contacts push: τ = M a + b - Σ Jᵀ w."""

from collections.abc import Iterable, Mapping

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Dynamics, Kinematics


def contact_efforts(kinematics: Kinematics, contacts: Iterable[Contact], wrenches: Mapping[str, Array]) -> Array:
    """(postures, joints): Σ Jᵀ w."""
    tree, by_body = kinematics.tree, np.zeros(kinematics.twists.shape[:2])
    for contact in contacts:
        frame, force, torque = tree.named_frame(contact.frame), *np.hsplit(wrenches[contact.name], 2)
        about_origin = np.hstack([torque + np.cross(kinematics.placement(frame)[:, :3, 3], force), force])
        by_body += (kinematics.twists @ about_origin[..., None])[..., 0] * frame.moved_by
    return by_body @ np.eye(tree.size)[tree.drives[:, 0].astype(int)]


def planned_efforts(problem: Problem, trajectory: Trajectory, times: Array) -> Array:
    """(times, joints): what the motors give at any times of a plan. A floating base has none."""
    state = trajectory.sample(times)
    return efforts_with(problem, np.array(state), trajectory.wrenches_at(times))


def efforts_with(problem: Problem, states: Array, wrenches: Mapping[str, Array]) -> Array:
    efforts = Dynamics(problem.robot).efforts(*states)
    if wrenches:
        efforts -= contact_efforts(problem.robot.kinematics(states[0]), problem.contacts, wrenches)
        efforts[:, : problem.robot.real_joints.start] = 0.0
    return efforts


def carried_by_contacts(problem: Problem, times: Array, states: Array) -> Trajectory:
    """The trajectory of a floating robot through these ``states`` (3, times, joints), with wrenches and efforts."""
    wrenches: dict[str, Array] = {one.name: np.zeros((len(times), 6)) for one in problem.contacts}
    wrenches |= problem.support.wrenches(states, times, problem.contact_scales.in_motion)
    (position, velocity, acceleration), efforts = states, efforts_with(problem, states, wrenches)
    return Trajectory(problem.robot.joint_names, times, position, velocity, acceleration, efforts, contacts=wrenches)


def shared_efforts(problem: Problem, states: Array, times: Array) -> Array:
    """(times, joints): the efforts in these ``states``, with any contacts sharing the load as the planner has them."""
    if not problem.contacts:
        return Dynamics(problem.robot).efforts(*states)
    return problem.support.stance(problem.contact_scales.in_motion).shares(states, times)[0]
