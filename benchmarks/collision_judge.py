"""Distances by MuJoCo, which shares no code with the planner: it reads the URDF, places the links and measures."""

from itertools import combinations
from xml.etree import ElementTree

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from prioc_ros import Box, Capsule, Cylinder, Mesh, Plane, Sphere
from prioc_ros.robot import find_mesh

GEOM = mujoco.mjtGeom


class Judge:
    """Judges the links against the obstacles and, unless the SRDF lets them touch, against each other.

    MuJoCo takes a mesh as its convex hull, so give a hollow obstacle as the boxes that it is made of.
    """

    def __init__(self, robot, obstacles=(), self_collision=True, horizon=0.03):
        spec = mujoco.MjSpec.from_string(plain_urdf(robot))
        for index, obstacle in enumerate(obstacles):
            body = spec.body(obstacle.held_by) if obstacle.held_by else spec.worldbody
            body.add_geom(name=f"obstacle {obstacle.name}", density=0, **_geom(spec, obstacle.shape, f"mesh {index}"))
        self.model = model = spec.compile()
        self.data, self.horizon = mujoco.MjData(model), horizon
        self.slots = [model.joint(name).qposadr[0] for name in robot.joint_names]
        geoms = [model.geom(index) for index in range(model.ngeom)]
        self.names = [geom.name.partition(" ")[2] for geom in geoms]
        links = set(robot.frame_names)
        exempt = {frozenset((one.name, name)) for one in obstacles for name in one.allow}
        exempt |= robot.touching_links or set()
        welds = model.body_weldid[model.geom_bodyid]
        self.pairs = np.array(
            [
                (a, b)
                for a, b in combinations(range(model.ngeom), 2)
                if welds[a] != welds[b]
                and frozenset((self.names[a], self.names[b])) not in exempt
                and (self_collision or not {self.names[a], self.names[b]} <= links)
            ]
        )
        self.reach = np.where(model.geom_type == GEOM.mjGEOM_PLANE, np.inf, model.geom_rbound)[self.pairs].sum(axis=1)

    def distance(self, posture):
        """The least distance up to ``horizon``, and the names of that pair."""
        self.data.qpos[self.slots] = posture
        mujoco.mj_kinematics(self.model, self.data)
        centers = self.data.geom_xpos[self.pairs]
        near = np.linalg.norm(centers[:, 0] - centers[:, 1], axis=1) - self.reach < self.horizon
        least, names = self.horizon, ()
        for a, b in self.pairs[near].tolist():
            distance = mujoco.mj_geomDistance(self.model, self.data, a, b, self.horizon, None)
            if distance < least:
                least, names = distance, (self.names[a], self.names[b])
        return least, names

    def least(self, trajectory, spacing=0.001):
        """The least distance over a motion, sampled every ``spacing`` seconds."""
        times = np.linspace(0, trajectory.duration, round(trajectory.duration / spacing) + 1)
        return min(self.distance(posture)[0] for posture in trajectory.sample(times).position)


def plain_urdf(robot):
    root = ElementTree.fromstring(robot.urdf)
    for element in [element for element in root if element.tag not in ("link", "joint")]:
        root.remove(element)
    for link in root.findall("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
        for index, collision in enumerate(link.findall("collision")):
            collision.set("name", f"{link.get('name')}{index} {link.get('name')}")
    for mesh in root.iter("mesh"):
        mesh.set("filename", str(find_mesh(mesh.get("filename"), robot.source)))
    options = {"fusestatic": "false", "strippath": "false", "balanceinertia": "true"}
    ElementTree.SubElement(ElementTree.SubElement(root, "mujoco"), "compiler", options)
    return ElementTree.tostring(root, encoding="unicode")


def _geom(spec, shape, name):
    if isinstance(shape, Plane):
        quaternion = np.zeros(4)
        mujoco.mju_quatZ2Vec(quaternion, np.array(shape.normal))
        return {"type": GEOM.mjGEOM_PLANE, "size": [0, 0, 1], "pos": shape.point, "quat": quaternion}
    if isinstance(shape, Sphere):
        return {"type": GEOM.mjGEOM_SPHERE, "size": [shape.radius, 0, 0], "pos": shape.center}
    quaternion = np.roll(Rotation.from_euler("xyz", shape.rpy).as_quat(), 1)
    if isinstance(shape, Mesh):
        spec.add_mesh(name=name, file=shape.file, scale=shape.scale)
        return {"type": GEOM.mjGEOM_MESH, "meshname": name, "pos": shape.position, "quat": quaternion}
    if isinstance(shape, Box):
        return {"type": GEOM.mjGEOM_BOX, "size": np.array(shape.size) / 2, "pos": shape.center, "quat": quaternion}
    kind = {Capsule: GEOM.mjGEOM_CAPSULE, Cylinder: GEOM.mjGEOM_CYLINDER}[type(shape)]
    return {"type": kind, "size": [shape.radius, shape.length / 2, 0], "pos": shape.center, "quat": quaternion}
