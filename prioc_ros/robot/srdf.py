"""What an SRDF says of a robot: the links that may touch, its groups of joints and its named states."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike
from prioc_ros.robot import urdf
from prioc_ros.robot.packages import locate
from prioc_ros.robot.xacro_expansion import expand_xacro, uses_xacro
from prioc_ros.robot.xml_reader import parse_xml, read_xml_text

LinkPairs = frozenset[frozenset[str]]

BUILT_IN_SRDFS = {"coman": "urdf/coman.srdf", "coman_full": "urdf/coman_full.srdf"}
_NO_SRDF = "They come from an SRDF: name one under robot.moveit_config or robot.srdf"


@dataclass(frozen=True)
class Semantics:
    """``groups`` lists the moving joints of each, and ``states`` has positions by state, then by group and joint.

    ``world`` is the frame that a virtual joint holds the root link in, and ``virtual_joint`` that joint's name.
    ``bases`` has the root link's position and rpy in each state that gives them.
    """

    path: Path | None = None
    touching: LinkPairs | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    states: Mapping[str, Mapping[str, Mapping[str, float]]] = field(default_factory=dict)
    world: str = ""
    virtual_joint: str = ""
    bases: Mapping[str, tuple[Vector, Vector]] = field(default_factory=dict)

    def joints_of(self, group: str) -> tuple[str, ...]:
        if group not in self.groups:
            advice = validation.suggest(group, self.groups) if self.path else _NO_SRDF
            raise InputError(f"there is no group {group!r}. {advice}")
        return self.groups[group]

    def state(self, name: str, group: str | None) -> dict[str, float]:
        """That of the ``group``, if it has one of this name. Otherwise all of this name together."""
        if name not in self.states:
            advice = validation.suggest(name, self.states) if self.path else _NO_SRDF
            raise InputError(f"there is no state {validation.describe(name)}. {advice}")
        by_group = self.states[name]
        if group is not None and group in by_group:
            return dict(by_group[group])
        positions = {joint: value for state in by_group.values() for joint, value in state.items()}
        if not all(state.items() <= positions.items() for state in by_group.values()):
            raise InputError(f"the groups {validation.some(by_group)} differ on {name!r}. Choose one under robot.group")
        return positions


def srdf_path(srdf: object, folder: PathLike) -> Path:
    """The file at a ``package://`` address, or at a path that is relative to ``folder``."""
    return locate(srdf, folder)


def read_srdf(
    path: Path, model: Element, arguments: Mapping[str, str] | None = None, added_links: Collection[str] = ()
) -> tuple[Semantics, list[str]]:
    """With notices. One SRDF can serve several variants of the URDF ``model``, so it may name other links and joints.

    ``arguments`` are the model's, of which an SRDF in xacro takes those that it knows.
    """
    with in_file(path):
        root = parse_xml(read_xml_text(path))
        if uses_xacro(root):
            # An SRDF must bear its robot's name, and so often asks for it.
            words = {"name": model.get("name", "robot"), **(arguments or {})}
            root = parse_xml(expand_xacro(path, words, all_needed=False))
        if root.tag != "robot" or root.find("link") is not None:
            raise InputError("this is not an SRDF: expected a <robot> with <disable_collisions> elements")
        touching, notices = _touching(root, [*urdf.by_name(model, "link"), *added_links])
        anchor = next(root.iterfind("virtual_joint"), Element("none"))
        world, name = anchor.get("parent_frame", "").lstrip("/"), anchor.get("name", "")
        groups, states = _groups(root, model), _states(root, model)
        return Semantics(path, touching, groups, states, world, name, _bases(root)), notices


def _touching(root: Element, links: Collection[str]) -> tuple[LinkPairs, list[str]]:
    disabled, enabled = (_named(root, f"{verb}_collisions", "link1", "link2") for verb in ("disable", "enable"))
    everywhere = _named(root, "disable_default_collisions", "link")
    named = {name for entry in disabled | enabled | everywhere for name in entry}
    unknown = sorted(named.difference(links))
    if unknown and len(unknown) == len(named):
        cause = f"it names none of the robot's links, only such as {unknown[0]!r}"
        raise InputError(f"{cause}. {validation.suggest(unknown[0], links)}")
    pairs = disabled | ({entry | {other} for entry in everywhere for other in links} - enabled)
    notices = [f"the SRDF names links that the robot lacks: {validation.some(unknown)}."] if unknown else []
    return frozenset(pairs), notices


def _named(root: Element, tag: str, *attributes: str) -> set[frozenset[str]]:
    entries = [[element.get(attribute, "") for attribute in attributes] for element in root.findall(tag)]
    if not all(map(all, entries)):
        raise InputError(f"every <{tag}> needs {' and '.join(attributes)}")
    return set(map(frozenset, entries))


def _groups(root: Element, model: Element) -> dict[str, tuple[str, ...]]:
    """A group has its own joints, those above its links, those along its chains, and those of its subgroups."""
    above = {urdf.end_link(joint, "child"): joint for joint in model.findall("joint")}
    links, groups = urdf.by_name(model, "link"), urdf.by_name(root, "group")
    passive = urdf.by_name(root, "passive_joint")
    driven = [name for name in urdf.moving_joints(model) if name not in passive]

    def to_root(link: str) -> set[str]:
        names = set()
        while link in above:
            names.add(above[link].get("name", ""))
            link = urdf.end_link(above[link], "parent")
        return names

    def own_joints(group: Element) -> set[str]:
        names = set(urdf.by_name(group, "joint"))
        names |= {above[link].get("name", "") for link in urdf.by_name(group, "link") if link in above}
        for chain in group.findall("chain"):
            base, tip = chain.get("base_link", ""), chain.get("tip_link", "")
            if base in links and tip in links:
                names |= to_root(base) ^ to_root(tip)
        return names

    own = {name: own_joints(group) for name, group in groups.items()}
    found = {}
    for name in groups:
        parts = [name]
        for part in parts:
            parts += [inner for inner in urdf.by_name(groups[part], "group") if inner in groups and inner not in parts]
        found[name] = tuple(joint for joint in driven if any(joint in own[part] for part in parts))
    return found


def _states(root: Element, model: Element) -> dict[str, dict[str, dict[str, float]]]:
    """Without mimic joints, which follow, and virtual ones, which the model lacks."""
    own = {name for name, joint in urdf.moving_joints(model).items() if joint.find("mimic") is None}
    states: dict[str, dict[str, dict[str, float]]] = {}
    for state in root.findall("group_state"):
        joints = {name: joint for name, joint in urdf.by_name(state, "joint").items() if name in own}
        with under_key(urdf.label(state)):
            positions = {name: _position(joint) for name, joint in joints.items()}
        if positions:
            states.setdefault(state.get("name", ""), {})[state.get("group", "")] = positions
    return states


def _bases(root: Element) -> dict[str, tuple[Vector, Vector]]:
    """Only a floating joint has seven numbers: x, y, z and a quaternion whose w is last."""
    bases = {}
    for state in root.findall("group_state"):
        for joint in state.findall("joint"):
            if len(joint.get("value", "").split()) == 7:
                with under_key(urdf.label(state)), under_key(urdf.label(joint)):
                    position, turn = np.split(urdf.numbers(joint, ".", "value", [0.0] * 7), [3])
                rpy = pin.rpy.matrixToRpy(pin.Quaternion(turn).normalized().matrix())
                bases[state.get("name", "")] = tuple(position.tolist()), tuple(rpy.tolist())
    return bases


def _position(joint: Element) -> float:
    with under_key(urdf.label(joint)):
        if "value" not in joint.attrib:
            raise InputError("it needs a value")
        return urdf.scalar(joint, ".", "value")
