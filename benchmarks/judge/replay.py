"""A job played back in MuJoCo, which reads the URDF itself and carries each object from its attach to its detach."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import coal
import mujoco
import numpy as np
import xacro

from benchmarks.judge.body import mesh_path
from benchmarks.judge.solids import pose

SEEN = 0.006
"""Gaps are measured up to so many metres."""
_COMPILER = {"fusestatic": "false", "strippath": "false", "balanceinertia": "true", "boundmass": "1e-6"}
_SIZES = {
    "box": lambda keys: np.divide(keys["size"], 2),
    "capsule": lambda keys: (keys["radius"], keys["length"] / 2, 0),
    "cylinder": lambda keys: (keys["radius"], keys["length"] / 2, 0),
    "sphere": lambda keys: (keys["radius"], 0, 0),
}


class Playback(NamedTuple):
    places: dict[str, np.ndarray]
    """Of each link, tool frame and obstacle in the world: (instants, 4, 4)."""
    gaps: dict[frozenset[str], float]
    """The least distance of each pair that comes within `SEEN`. Meshes count as their hulls."""


class Replay:
    """``problem`` is the plain data of a problem file. Each obstacle is a free body, which is put where it belongs."""

    def __init__(self, problem: Mapping) -> None:
        robot, self._obstacles = problem["robot"], {one["name"]: one for one in problem.get("obstacles", ())}
        root = _description(Path(robot["model"]))
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
        for mesh in spec.meshes:
            if Path(mesh.file).suffix.lower() == ".dae":
                # MuJoCo reads no COLLADA.
                mesh.uservert, mesh.file = coal.MeshLoader().load(mesh.file).vertices().ravel(), ""
        for name, keys in robot.get("frames", {}).items():
            place = _coordinates(pose(keys, "position").homogeneous)
            spec.body(keys["parent"]).add_body(name=name, pos=place[:3], quat=place[3:])
        for name, obstacle in self._obstacles.items():
            (kind,), body = _SIZES.keys() & obstacle.keys(), spec.worldbody.add_body(name=name)
            body.add_freejoint()
            body.add_geom(type=getattr(mujoco.mjtGeom, f"mjGEOM_{kind.upper()}"), size=_SIZES[kind](obstacle[kind]))
        for first, second in _exempt_pairs(problem, root):
            spec.add_exclude(bodyname1=first, bodyname2=second)
        self._model = spec.compile()
        self._model.geom_margin[:] = SEEN
        self._data, self._events = mujoco.MjData(self._model), problem.get("events", ())
        for name, position in _locked(root, robot.get("locked", {})).items():
            self._data.joint(name).qpos = position

    def play(self, names: Sequence[str], times: np.ndarray, postures: np.ndarray, events: Mapping) -> Playback:
        """The joints ``names`` go through the ``postures``. The time of each of the ``events`` is among ``times``."""
        model, data = self._model, self._data
        columns = [model.joint(name).qposadr[0] for name in names]
        positions, rotations = np.empty((len(times), model.nbody, 3)), np.empty((len(times), model.nbody, 9))
        coming, gaps, held = list(self._events), {}, self._lay_out()
        for row, (time, posture) in enumerate(zip(times, postures, strict=True)):
            data.qpos[columns] = posture
            mujoco.mj_kinematics(model, data)
            for name, (holder, grip) in held.items():
                self._put(name, self._place(holder) @ grip)
            if held:
                mujoco.mj_kinematics(model, data)
            mujoco.mj_collision(model, data)
            for (first, second), gap in zip(data.contact.geom.tolist(), data.contact.dist.tolist(), strict=True):
                if gap < gaps.get((first, second), SEEN):
                    gaps[first, second] = gap
            positions[row], rotations[row] = data.xpos, data.xmat
            while coming and events[coming[0]["name"]] <= time:
                event = coming.pop(0)
                held.pop(event.get("detach"), None)
                if keys := event.get("attach"):
                    name, holder = keys["object"], keys["to"]
                    held[name] = holder, np.linalg.solve(self._place(holder), self._place(name))
        places = {model.body(at).name: _matrices(positions[:, at], rotations[:, at]) for at in range(model.nbody)}
        return Playback(places, self._by_names(gaps))

    def _lay_out(self) -> dict[str, tuple[str, np.ndarray]]:
        """Put the obstacles where they start. For those that are held: by what, and where in its frame."""
        held = {}
        for name, obstacle in self._obstacles.items():
            (kind,) = _SIZES.keys() & obstacle.keys()
            self._put(name, place := pose(obstacle[kind]).homogeneous)
            held |= {name: (obstacle["held_by"], place)} if "held_by" in obstacle else {}
        return held

    def _place(self, name: str) -> np.ndarray:
        body = self._data.body(name)
        return _matrices(body.xpos, body.xmat)

    def _put(self, name: str, place: np.ndarray) -> None:
        first = self._model.jnt_qposadr[self._model.body(name).jntadr[0]]
        self._data.qpos[first : first + 7] = _coordinates(place)

    def _by_names(self, gaps: Mapping[tuple[int, int], float]) -> dict[frozenset[str], float]:
        by_names = {}
        for geoms, gap in sorted(gaps.items(), key=lambda item: -item[1]):
            by_names[frozenset(self._model.body(self._model.geom_bodyid[geom]).name for geom in geoms)] = gap
        return by_names


def _description(path: Path) -> ElementTree.Element:
    """The URDF without its looks, and with the paths of its meshes."""
    root = ElementTree.fromstring(xacro.process_file(path).toxml() if path.suffix == ".xacro" else path.read_bytes())
    for link in root.findall("link"):
        link[:] = [part for part in link if part.tag != "visual"]
    for mesh in root.iterfind("link//mesh"):
        mesh.set("filename", str(mesh_path(mesh.get("filename"), path.parent)))
    ElementTree.SubElement(ElementTree.SubElement(root, "mujoco"), "compiler", _COMPILER | {"boundinertia": "1e-9"})
    return root


def _locked(root: ElementTree.Element, locked: Mapping[str, float]) -> dict[str, float]:
    mimics = {joint.get("name"): joint.find("mimic") for joint in root.findall("joint[mimic]")}
    return dict(locked) | {
        name: locked[mimic.get("joint")] * float(mimic.get("multiplier", 1)) + float(mimic.get("offset", 0))
        for name, mimic in mimics.items()
    }


def _exempt_pairs(problem: Mapping, root: ElementTree.Element) -> set[tuple[str, ...]]:
    """What the SRDF and ``allow`` name, and the pairs of which neither ever moves. MuJoCo adds parent and child."""
    obstacles, srdf = problem.get("obstacles", ()), problem["robot"].get("srdf")
    disabled = ElementTree.parse(srdf).iter("disable_collisions") if srdf else ()
    pairs = [(pair.get("link1"), pair.get("link2")) for pair in disabled]
    pairs += [(one["name"], other) for one in obstacles for other in one.get("allow", ())]
    carried = {event["attach"]["object"] for event in problem.get("events", ()) if "attach" in event}
    standing = [one["name"] for one in obstacles if one["name"] not in carried and "held_by" not in one]
    pairs += product(standing, [*standing, *_fixed_links(root)])
    return {tuple(sorted(pair)) for pair in pairs if pair[0] != pair[1]}


def _fixed_links(root: ElementTree.Element) -> list[str]:
    joints = {joint.find("child").get("link"): joint for joint in root.findall("joint")}

    def is_fixed(link: str) -> bool:
        joint = joints.get(link)
        return joint is None or (joint.get("type") == "fixed" and is_fixed(joint.find("parent").get("link")))

    return [link.get("name") for link in root.findall("link") if is_fixed(link.get("name"))]


def _coordinates(place: np.ndarray) -> np.ndarray:
    mujoco.mju_mat2Quat(quaternion := np.empty(4), place[:3, :3].flatten())
    return np.concatenate([place[:3, 3], quaternion])


def _matrices(positions: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    places = np.zeros((*positions.shape[:-1], 4, 4))
    places[..., :3, :3], places[..., :3, 3], places[..., 3, 3] = (
        rotations.reshape(places[..., :3, :3].shape),
        positions,
        1,
    )
    return places
