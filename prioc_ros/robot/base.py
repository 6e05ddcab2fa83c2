"""A base that moves, as joints between the world and the model's root link."""

from typing import Literal, get_args
from xml.etree.ElementTree import Element, SubElement

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf

BaseKind = Literal["fixed", "planar", "differential", "floating"]
BASE_KINDS: tuple[str, ...] = get_args(BaseKind)
WHEELED_JOINTS = ("base_x", "base_y", "base_yaw")
FLOATING_JOINTS = ("base_x", "base_y", "base_z", "base_yaw", "base_pitch", "base_roll")
BASE_JOINTS = {"fixed": (), "planar": WHEELED_JOINTS, "differential": WHEELED_JOINTS, "floating": FLOATING_JOINTS}
# At a quarter turn, yaw and roll would share their axis.
MAX_PITCH = 1.4
# What indoor robots commonly do, in metres, radians and seconds.
WHEELED_SPEEDS = {"base_x": 1.0, "base_y": 1.0, "base_yaw": 1.5}
WHEELED_ACCELERATIONS = {"base_x": 1.0, "base_y": 1.0, "base_yaw": 2.0}

_CHASSIS_MASS, _CHASSIS_RADIUS = 20.0, 0.25
_WORLD = "world"
_ENDLESS = validation.LARGEST_NUMBER
# Each joint's type, its axis and the size of its range.
_JOINTS = {
    "base_x": ("prismatic", "1 0 0", _ENDLESS),
    "base_y": ("prismatic", "0 1 0", _ENDLESS),
    "base_z": ("prismatic", "0 0 1", _ENDLESS),
    "base_yaw": ("continuous", "0 0 1", _ENDLESS),
    "base_pitch": ("revolute", "0 1 0", MAX_PITCH),
    "base_roll": ("continuous", "1 0 0", _ENDLESS),
}


def base_kind(value: object, key: str) -> str:
    if (kind := validation.text(value, key)) not in BASE_KINDS:
        raise InputError(f"there is no {kind!r} base. {validation.suggest(kind, BASE_KINDS)}", key)
    return kind


def add_base(root: Element, kind: str) -> str:
    """Put the joints of this kind of base between a new link ``world`` and the root link, whose name this returns."""
    if taken := [name for name in BASE_JOINTS[kind] if name in urdf.by_name(root, "joint")]:
        cause = f"a {kind} base adds joints that the model has already: {validation.some(taken)}"
        raise InputError(f"{cause}. If they are its base, leave this key out")
    carried = _cut_loose(root)
    parent = SubElement(root, "link", name=urdf.unused_name(root, _WORLD)).attrib["name"]
    for name in BASE_JOINTS[kind]:
        child = carried
        if name != BASE_JOINTS[kind][-1]:
            child = SubElement(root, "link", name=urdf.unused_name(root, f"{name}_link")).attrib["name"]
        joint_type, axis, reach = _JOINTS[name]
        joint = SubElement(root, "joint", name=name, type=joint_type)
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=child)
        SubElement(joint, "axis", xyz=axis)
        ends = {} if joint_type == "continuous" else {"lower": repr(-reach), "upper": repr(reach)}
        SubElement(joint, "limit", ends, effort="0", velocity="0" if kind == "floating" else repr(WHEELED_SPEEDS[name]))
        parent = child
    return carried


def weigh_chassis(root: Element, link: str) -> list[str]:
    """Give a mass to the ``link`` on wheels, if neither it nor a link fixed to it has one. Returns notices."""
    links, hanging, rigid = urdf.by_name(root, "link"), urdf.children(root), [link]
    for name in rigid:
        rigid += [urdf.end_link(joint, "child") for joint in hanging[name] if joint.get("type") == "fixed"]
    if any(urdf.scalar(links[name], "inertial/mass", "value") for name in rigid):
        return []
    moment = _CHASSIS_MASS * _CHASSIS_RADIUS**2 / 4
    urdf.set_inertial(links[link], _CHASSIS_MASS, (0.0, 0.0, 0.0), (moment, 0.0, 0.0, moment, 0.0, 2 * moment))
    return [f"the base has no mass, and is taken to have {_CHASSIS_MASS:g} kg. Give {link!r} an <inertial>."]


def without_base(root: Element) -> Element:
    """The URDF of a robot whose base moves, changed to begin at the model's own root link again.

    The frames that are fixed in the world go too.
    """
    links, children, (link,) = urdf.by_name(root, "link"), urdf.children(root), urdf.root_links(root)
    while moving := [joint for joint in children[link] if joint.get("name") in FLOATING_JOINTS]:
        root.remove(links[link])
        for joint in children[link]:
            root.remove(joint)
            if joint is not moving[0]:
                root.remove(links[urdf.end_link(joint, "child")])
        link = urdf.end_link(moving[0], "child")
    return root


def _cut_loose(root: Element) -> str:
    """The link that the base carries. A root link ``world`` is where the model was bolted down, and no part of it."""
    (name,) = urdf.root_links(root)
    if name != _WORLD:
        return name
    link, joints = urdf.by_name(root, "link")[name], urdf.children(root)[name]
    is_bolt = len(joints) == 1 and joints[0].get("type") not in urdf.MOVING_TYPES
    if is_bolt and not len(link) and urdf.origin(joints[0]).isIdentity():
        root.remove(link)
        root.remove(joints[0])
        return urdf.end_link(joints[0], "child")
    link.set("name", renamed := urdf.unused_name(root, "base"))
    for parent in root.iterfind(f"joint/parent[@link='{_WORLD}']"):
        parent.set("link", renamed)
    return renamed
