"""Whether a floating robot can stand as it starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.problem.cones import Scales
from prioc_ros.problem.contact import MOST_FRICTION, BasePose, Contact
from prioc_ros.problem.foothold import Foothold
from prioc_ros.problem.settings import Limits
from prioc_ros.problem.support import Support
from prioc_ros.problem.trajectory import State
from prioc_ros.robot import Robot

# In shares of the weight, or about metres of the centre of mass. An earlier plan may end so far past its margin.
_NEGLIGIBLE = 2e-4
_HALVINGS = 8
# m/s. Measured joints make a planted frame seem to move, but not so fast.
_SLIDING = 0.1


def check_base(robot: Robot, contacts: Sequence[Contact], start_base: BasePose | None, limits: Limits) -> None:
    """Raises InputError unless a floating base and contacts come together, with nothing that they cannot go with."""
    if not robot.floats:
        key = "contacts" if contacts else "start_base"
        raise InputError(f"this needs robot.base: floating, and the base is {robot.base}", key)
    if not contacts:
        raise InputError("a floating base needs contacts to carry it. List the frames that it stands on", "contacts")
    if not robot.gravity.any():
        raise InputError("a floating base needs gravity to stand", "robot.gravity")
    if robot.unpowered:
        raise InputError("a robot with a floating base needs a motor at every joint", "robot.unpowered")
    for name in (name for name, one in limits.joints.items() if one.effort_rate):
        raise InputError("it cannot be kept with a floating base", f"limits.joints.{name}.effort_rate")
    for name in (name for name, one in limits.joints.items() if one.effort and name in robot.base_joints):
        raise InputError("a floating base has no motor", f"limits.joints.{name}.effort")


def kept_scales(robot: Robot, footholds: Sequence[Foothold], start: State, asked: Scales) -> Scales:
    """A margin never excludes the start. Raises InputError if the whole soles and cones do."""
    standing = [one._replace(lifts=False) for one in footholds if not one.lands]
    _check_planted(robot, standing, start)
    support, is_moving = Support(robot, standing, start.position, 1.0), np.any(start[1:])
    needed = support.needed(np.array(start)[:, None])

    def lack(scales: Scales) -> float:
        scales = scales.in_motion if is_moving else scales
        edges = support.edges(np.ones(len(standing), bool), scales)
        return float(np.linalg.norm(core.left_over(edges, needed - support.least_wrench(np.zeros(1), scales))))

    if lack(asked) <= _NEGLIGIBLE:
        return asked
    for widest in (asked._replace(support=1.0), asked._replace(friction=1.0), Scales(1.0, 1.0)):
        if lack(widest) <= _NEGLIGIBLE:
            narrow, wide = asked, widest
            for _ in range(_HALVINGS):
                middle = Scales(*np.mean([narrow, wide], axis=0).tolist())
                narrow, wide = (narrow, middle) if lack(middle) <= _NEGLIGIBLE / 100 else (middle, wide)
            return wide
    names = validation.some(repr(one.contact.name) for one in standing)
    gripping = [one._replace(contact=replace(one.contact, friction=MOST_FRICTION)) for one in standing]
    support = Support(robot, gripping, start.position, 1.0)
    if (tipping := lack(Scales(1.0, 1.0))) <= _NEGLIGIBLE:
        cause = f"it would slip on {names}, whose friction is too low. Check friction and normal"
    elif is_moving:
        cause = f"{names} cannot give the forces that its velocities and accelerations need"
    elif all(np.allclose(one.contact.normal, support.up) for one in standing):
        cause = f"its centre of mass is {1e3 * tipping:.3g} mm outside the support of {names}"
        cause += ". Shift its weight, or add a contact"
    else:
        cause = f"it would tip over on {names}. Shift its weight, add a contact, or check each normal"
    raise InputError(f"the robot does not balance: {cause}", "start")


def _check_planted(robot: Robot, standing: Sequence[Foothold], start: State) -> None:
    if not start.velocity.any():
        return
    kinematics = robot.kinematics(start.position)
    for contact in (one.contact for one in standing if one.end > 0):
        frame = robot.frame(contact.frame)
        velocity = kinematics.jacobian(kinematics.placement(frame)[:, :, 3], frame.moved_by)[0] @ start.velocity
        if (speed := float(np.linalg.norm(velocity))) > _SLIDING:
            raise InputError(
                f"it moves the contact {contact.name!r} at {speed:.3g} m/s, which stays put", "start_velocity"
            )
