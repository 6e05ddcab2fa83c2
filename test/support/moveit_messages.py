"""Messages as MoveIt's clients fill them in."""

from moveit_msgs import msg as moveit
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header
from support.ros_arm import pose


def thing(name, frame="base", **fields):
    return moveit.CollisionObject(id=name, header=Header(frame_id=frame), **fields)


def sphere(radius):
    return SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[radius])


def ball(name, center, radius=0.03, **fields):
    return thing(name, primitives=[sphere(radius)], primitive_poses=[pose(center)], **fields)


def attached(link, entry, touch_links=()):
    return moveit.AttachedCollisionObject(link_name=link, object=entry, touch_links=touch_links)


def joint_goal(positions, tolerance=2e-16):
    widths = {"tolerance_above": tolerance, "tolerance_below": tolerance}
    entries = [moveit.JointConstraint(joint_name=name, position=value, **widths) for name, value in positions.items()]
    return moveit.Constraints(joint_constraints=entries)


def in_region(link, center, shape=None, frame="base", **fields):
    region = moveit.BoundingVolume(primitives=[shape or sphere(1e-4)], primitive_poses=[pose(center)])
    return moveit.PositionConstraint(header=Header(frame_id=frame), link_name=link, constraint_region=region, **fields)


def turned(link, rpy, tolerances=(1e-3,) * 3):
    widths = {f"absolute_{axis}_axis_tolerance": width for axis, width in zip("xyz", tolerances, strict=True)}
    orientation = pose(rpy=rpy).orientation
    return moveit.OrientationConstraint(
        header=Header(frame_id="base"), link_name=link, orientation=orientation, **widths
    )
