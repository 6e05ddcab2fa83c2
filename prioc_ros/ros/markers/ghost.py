"""The robot as a see-through copy, which previews a motion."""

from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot, find_mesh, urdf
from prioc_ros.ros.markers.scene import Scene, Solid

_COLOR = (0.55, 0.8, 1.0, 0.3)


class Ghost:
    """The visual shapes of the links that can move, or else lines between the joints, and what the robot holds."""

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self._robot, self._reach = robot, scene.reach
        root = ElementTree.fromstring(robot.urdf)
        moving = {name: link for name, link in urdf.by_name(root, "link").items() if robot.frame(name).joint >= 0}
        self._solids = [
            (robot.frame(name), solid)
            for name, link in moving.items()
            for part in link.findall("visual") or link.findall("collision")
            if (solid := _solid(robot, part))
        ]
        ends = [[urdf.end_link(joint, end) for end in ("parent", "child")] for joint in root.findall("joint")]
        own = set(robot.own_links)
        self._bones = [] if self._solids else [[robot.frame(name) for name in pair] for pair in ends if pair[0] in own]
        held = [item for item in scene.items if isinstance(item, Solid) and item.link]
        self._solids += [
            (robot.frame(item.link), replace(item, group="preview", color=_COLOR, link="")) for item in held
        ]

    def at(self, position: Array) -> Scene:
        kinematics, scene = self._robot.kinematics(position), Scene(self._reach)
        for frame, solid in self._solids:
            scene.items.append(replace(solid, placement=kinematics.placement(frame)[0] @ solid.placement))
        for frames in self._bones:
            scene.line("preview", [kinematics.placement(frame)[0, :3, 3] for frame in frames], _COLOR, 6.0)
        return scene


def _solid(robot: Robot, part: Element) -> Solid | None:
    """None for a shape that cannot be read: planning does not need it, so nothing has checked it."""
    if (shape := part.find("geometry/*")) is None:
        return None
    try:
        placement = np.array(urdf.origin(part).homogeneous)
        if shape.tag == "mesh":
            path = find_mesh(shape.get("filename", ""), robot.source).absolute()
            scale = urdf.numbers(shape, ".", "scale", (1, 1, 1))
            return Solid("preview", "mesh", placement, scale, _COLOR, f"file://{path}")
        width = 2 * urdf.scalar(shape, ".", "radius")
        size = urdf.numbers(shape, ".", "size", (width, width, urdf.scalar(shape, ".", "length", width)))
    except InputError:
        return None
    kind = shape.tag if shape.tag in ("box", "sphere") else "cylinder"
    return Solid("preview", kind, placement, size, _COLOR) if size.min() > 0 else None
