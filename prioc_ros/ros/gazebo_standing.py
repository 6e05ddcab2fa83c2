"""What a robot with a floating base needs in Gazebo: soles that touch the ground, a place to start, and odometry."""

from xml.etree.ElementTree import Element, SubElement

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.base import without_base
from prioc_ros.sim.gazebo_world import with_children
from prioc_ros.sim.ground import BALL_RADIUS, Ground

BRIDGED = ["/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry", "/tf@tf2_msgs/msg/TFMessage[gz.msgs.Pose_V"]
"""The arguments with which ros_gz_bridge passes the odometry on."""
_ODOMETRY_RATE = 200.0


def set_free(root: Element, robot: Robot, ground: Ground) -> None:
    """Change the robot's URDF to have no joints for its base, to touch only with its contacts, and to give odometry."""
    links, joints = urdf.by_name(root, "link"), urdf.moving_joints(root)
    for link in links.values():
        link[:] = [part for part in link if part.tag != "collision"]
    frictions: dict[str, float] = {}
    for body, center, friction in ground.balls:
        name = urdf.end_link(joints[robot.body_joints[body]], "child")
        ball = SubElement(links[name], "collision")
        SubElement(ball, "origin", xyz=urdf.spelled(center))
        SubElement(SubElement(ball, "geometry"), "sphere", radius=repr(BALL_RADIUS))
        # A URDF has one friction for each link.
        frictions[name] = min(friction, frictions.get(name, friction))
    without_base(root)
    for name, friction in frictions.items():
        with_children(SubElement(root, "gazebo", reference=name), mu1=friction, mu2=friction)
    system = {"filename": "gz-sim-odometry-publisher-system", "name": "gz::sim::systems::OdometryPublisher"}
    with_children(
        SubElement(SubElement(root, "gazebo"), "plugin", system),
        dimensions=3,
        odom_frame=robot.root_link,
        robot_base_frame=robot.mounted_link,
        odom_publish_frequency=_ODOMETRY_RATE,
        odom_topic="/odom",
        tf_topic="/tf",
    )


def placing(start: Array) -> list[str]:
    """The arguments with which ros_gz_sim's `create` puts the base where it is in the posture ``start``."""
    return [word for flag, value in zip("xyzYPR", start, strict=False) for word in (f"-{flag}", urdf.spelled([value]))]
