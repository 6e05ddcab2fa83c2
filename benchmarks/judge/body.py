"""A robot, from the ``robot`` section of a problem file."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import xacro

from benchmarks.judge.solids import PRIMITIVES, Solid, mesh, pose

ENDLESS = 1e3
"""The range that a continuous joint is given, either way."""


class Body:
    """``model`` and ``srdf`` are paths. A payload is a point mass at its frame's origin."""

    def __init__(
        self,
        model: str,
        srdf: str = "",
        locked: Mapping[str, float] | None = None,
        payloads: Sequence[Mapping] = (),
        base: str = "fixed",
    ) -> None:
        path = Path(model)
        root = ElementTree.fromstring(
            xacro.process_file(model).toxml() if path.suffix == ".xacro" else path.read_bytes()
        )
        if base != "fixed":
            _put_on_wheels(root)
        self.model = _model(root, dict(locked or {}))
        for payload in payloads:
            self._load(payload["frame"], payload["mass"], np.zeros(3))
        self.data, self.joint_names = self.model.createData(), list(self.model.names)[1:]
        self.lower, self.upper = self.model.lowerPositionLimit, self.model.upperPositionLimit
        self.solids = list(self._solids(root, path.parent))
        self.exempt = _disabled(srdf) if srdf else self._neighbours()
        turns = pin.computeJointJacobians(self.model, self.data, np.zeros(self.model.nq)).reshape(6, -1)[3:]
        self.slides = ~turns.any(axis=0)

    def frame(self, name: str) -> pin.Frame:
        return self.model.frames[self.model.getFrameId(name, pin.BODY)]

    def carrying(self, frame: str, mass: float, center: np.ndarray) -> "Body":
        """With a point mass at ``center`` in the frame."""
        loaded = copy(self)
        loaded.model = self.model.copy()
        loaded._load(frame, mass, center)
        return loaded

    def posture(self, by_name: Mapping[str, float]) -> np.ndarray:
        """A joint that is left out is at 0, or at its limit nearest to 0."""
        rest = np.clip(0.0, self.lower, self.upper)
        return np.array([by_name.get(name, value) for name, value in zip(self.joint_names, rest, strict=True)], float)

    def by_name(self, posture: np.ndarray) -> dict[str, float]:
        return dict(zip(self.joint_names, posture.tolist(), strict=True))

    def overshoot(self, posture: np.ndarray) -> float:
        """How far a joint is outside its limits, at most."""
        return np.abs(np.clip(posture, self.lower, self.upper) - posture).max()

    def placement(self, name: str, posture: np.ndarray) -> pin.SE3:
        pin.forwardKinematics(self.model, self.data, posture)
        return pin.updateFramePlacement(self.model, self.data, self.model.getFrameId(name, pin.BODY))

    def efforts(self, positions: np.ndarray, velocities: np.ndarray, accelerations: np.ndarray) -> np.ndarray:
        states = zip(positions, velocities, accelerations, strict=True)
        return np.array([pin.rnea(self.model, self.data, *state) for state in states]) + self.model.damping * velocities

    def levers(self, solid: Solid) -> np.ndarray:
        """How far any point of the solid can go, at most, when each joint moves by one unit."""
        levers, joint = np.zeros(self.model.nv), solid.joint
        reach = np.linalg.norm(solid.placement.act(solid.center)) + solid.radius
        while joint:
            slides = self.slides[joint - 1]
            levers[joint - 1] = 1.0 if slides else reach
            reach += np.linalg.norm(self.model.jointPlacements[joint].translation)
            reach += max(-self.lower[joint - 1], self.upper[joint - 1]) if slides else 0.0
            joint = self.model.parents[joint]
        return levers

    def _load(self, name: str, mass: float, center: np.ndarray) -> None:
        frame = self.frame(name)
        self.model.appendBodyToJoint(frame.parentJoint, pin.Inertia(mass, center, np.zeros((3, 3))), frame.placement)

    def _neighbours(self) -> set[frozenset[str]]:
        """The links that only joints with one centre lie between, as at an elbow or a shoulder."""
        pairs = set()
        for solid in self.solids:
            joint = solid.joint
            while joint:
                parent = self.model.parents[joint]
                pairs |= {frozenset((solid.name, other.name)) for other in self.solids if other.joint == parent}
                joint = 0 if self.model.jointPlacements[joint].translation.any() else parent
        return pairs

    def _solids(self, root: ElementTree.Element, folder: Path) -> Iterator[Solid]:
        for link in root.findall("link"):
            frame = self.frame(link.get("name"))
            for collision in link.findall("collision"):
                shape = collision.find("geometry")[0]
                if shape.tag == "mesh":
                    scale = tuple(_numbers(shape).get("scale", (1.0,) * 3))
                    geometry = mesh(mesh_path(shape.get("filename"), folder), scale)
                else:
                    geometry = (PRIMITIVES[shape.tag](_numbers(shape)),)
                placement = frame.placement * pose(_numbers(collision.find("origin")), "xyz")
                yield Solid(frame.name, frame.parentJoint, placement, *geometry)


def mesh_path(address: str, folder: Path) -> Path:
    """The file, from the URDF's ``folder`` or the nearest one above it."""
    for place in (folder, *folder.parents):
        if (path := place / address.removeprefix("package://")).is_file():
            return path
    raise SystemExit(f"{address} is not in {folder} or above it")


def _disabled(srdf: str) -> set[frozenset[str]]:
    pairs = ElementTree.parse(srdf).iter("disable_collisions")
    return {frozenset((pair.get("link1"), pair.get("link2"))) for pair in pairs}


def _put_on_wheels(root: ElementTree.Element) -> None:
    """With the default speeds of docs/mobile.md."""
    children = {child.get("link") for child in root.iterfind("joint/child")}
    (child,) = {link.get("name") for link in root.findall("link")} - children
    for name, kind, axis, speed in (
        ("yaw", "revolute", "0 0 1", 1.5),
        ("y", "prismatic", "0 1 0", 1),
        ("x", "prismatic", "1 0 0", 1),
    ):
        parent = f"under base_{name}"
        limit = f'<limit lower="{-ENDLESS}" upper="{ENDLESS}" velocity="{speed}" effort="1e9"/>'
        ends = f'<parent link="{parent}"/><child link="{child}"/><axis xyz="{axis}"/>'
        ElementTree.SubElement(root, "link", name=parent)
        root.append(ElementTree.fromstring(f'<joint name="base_{name}" type="{kind}">{ends}{limit}</joint>'))
        child = parent


def _model(root: ElementTree.Element, locked: dict[str, float]) -> pin.Model:
    for joint in root.findall("joint"):
        if (mimic := joint.find("mimic")) is not None and mimic.get("joint") in locked:
            leader = locked[mimic.get("joint")]
            locked[joint.get("name")] = leader * float(mimic.get("multiplier", 1)) + float(mimic.get("offset", 0))
        if joint.get("type") == "fixed":
            # Pinocchio cannot reduce a model in which a joint has a link's name.
            joint.set("name", f"fixed {joint.get('name')}")
        if joint.get("type") == "continuous":
            # One number for each joint, where Pinocchio would have a cosine and a sine.
            joint.set("type", "revolute")
            joint.find("limit").attrib |= {"lower": str(-ENDLESS), "upper": str(ENDLESS)}
    model = pin.buildModelFromXML(ElementTree.tostring(root, encoding="unicode"))
    names = list(model.names)[1:]
    joints = [model.getJointId(name) for name in names if name in locked]
    return pin.buildReducedModel(model, joints, np.array([locked.get(name, 0.0) for name in names], float))


def _numbers(element: ElementTree.Element | None) -> dict:
    attributes = {} if element is None else element.attrib
    lists = {key: [float(word) for word in text.split()] for key, text in attributes.items() if key != "filename"}
    return {key: numbers if len(numbers) > 1 else numbers[0] for key, numbers in lists.items()}
