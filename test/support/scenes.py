"""Meshes, robots with collision shapes, and motions, for the tests of collisions."""

import struct
from xml.etree import ElementTree

import numpy as np
from scipy.spatial import ConvexHull
from support.robots import link, planar_arm, spatial_arm, words

from prioc_ros import PostureTask, Problem, Trajectory, load_robot, robot_from_urdf
from prioc_ros.robot import Dynamics

DEMO_START = {
    **{"LShSag": 0.55, "LShLat": 0.6, "LShYaw": -0.25, "LElbj": -1.7},
    **{"RShSag": 0.55, "RShLat": -0.6, "RShYaw": 0.25, "RElbj": -1.7},
}


def hull_triangles(points):
    """(faces, 3, 3), each counter-clockwise from outside."""
    hull = ConvexHull(points)
    corners = hull.points[hull.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.where(((normals * hull.equations[:, :3]).sum(axis=1) < 0)[:, None, None], corners[:, ::-1], corners)


def box_triangles(center, size):
    signs = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    return hull_triangles(np.add(center, signs * np.array(size) / 2))


def voxel_triangles(filled, edges):
    """The one closed surface of the cells ``filled`` of a grid with these ``edges`` along each axis."""
    padded, triangles = np.pad(filled, 1), []
    for cell in np.argwhere(filled):
        low, high = (np.array([edges[axis][cell[axis] + end] for axis in range(3)]) for end in (0, 1))
        for corners in box_triangles((low + high) / 2, high - low):
            normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
            if not padded[tuple(cell + 1 + np.round(normal / np.linalg.norm(normal)).astype(int))]:
                triangles.append(corners)
    return np.array(triangles)


def write_stl(path, triangles):
    records = [struct.pack("<12fH", 0, 0, 0, *np.ravel(corners), 0) for corners in triangles]
    path.write_bytes(bytes(80) + struct.pack("<I", len(records)) + b"".join(records))
    return path


def collision(geometry, xyz=(0, 0, 0), rpy=(0, 0, 0)):
    return f'<collision><origin xyz="{words(xyz)}" rpy="{words(rpy)}"/><geometry>{geometry}</geometry></collision>'


def with_shapes(description, shapes):
    """The URDF with a <collision> added to each link in ``shapes``."""
    root = ElementTree.fromstring(description)
    for name, shape in shapes.items():
        root.find(f"link[@name='{name}']").extend(ElementTree.fromstring(link(name, None, extra=shape)))
    return ElementTree.tostring(root, encoding="unicode")


def rod_arm(count=2, radius=0.02, limit=None):
    """`planar_arm` in the level plane, with links of 0.5 m that are cylinders."""
    rod = collision(f'<cylinder radius="{radius}" length="0.5"/>', (0.25, 0, 0), (0, np.pi / 2, 0))
    shapes = {f"link{index + 1}": rod for index in range(count)}
    return robot_from_urdf(with_shapes(planar_arm(count, axis=(0, 0, 1), limit=limit), shapes))


def mesh_arm(folder):
    """`spatial_arm` with seven joints, each link a lumpy convex mesh, and an SRDF."""
    random, shapes = np.random.default_rng(0), {}
    for index in range(1, 8):
        directions = random.normal(size=(80, 3))
        points = directions / np.linalg.norm(directions, axis=1, keepdims=True) * 0.045
        points[:, 2] += np.where(points[:, 2] > 0, 0.15, 0.03)
        write_stl(folder / f"link{index}.stl", hull_triangles(points))
        shapes[f"link{index}"] = collision(f'<mesh filename="link{index}.stl"/>')
    (folder / "arm.urdf").write_text(with_shapes(spatial_arm(7), shapes))
    pairs = "".join(f'<disable_collisions link1="link{index}" link2="link{index + 1}"/>' for index in range(1, 7))
    (folder / "arm.srdf").write_text(f"<robot>{pairs}</robot>")
    return load_robot("arm.urdf", folder=folder, srdf="arm.srdf")


def resting_problem(robot, start=None, **keys):
    """A problem whose task hardly matters."""
    by_name = start if start is None or isinstance(start, dict) else dict(zip(robot.joint_names, start, strict=True))
    task = PostureTask(name="rest", joints={robot.joint_names[0]: 0.0})
    return Problem(robot, [task], **{"duration": 1.0, "start": by_name or {}, **keys})


def motion(robot, postures, duration):
    """From rest to rest through each posture."""
    positions = np.array(postures, dtype=float)
    zero = np.zeros_like(positions)
    efforts = Dynamics(robot).efforts(positions, zero, zero)
    return Trajectory(robot.joint_names, np.linspace(0, duration, len(positions)), positions, zero, zero, efforts)


def gantry(shape='<sphere radius="0.05"/>', axes="xyz", speed=1.0):
    """Its joints' positions are the coordinates of its one shape, so distances can be worked out by hand."""
    inertial = (
        '<inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>'
    )
    names, parts = ["base", *axes[:-1], "tip"], ['<link name="base"/>']
    for axis, parent, child in zip(axes, names, names[1:], strict=False):
        collision = f"<collision><geometry>{shape}</geometry></collision>" * (child == "tip")
        direction = " ".join(str(int(axis == one)) for one in "xyz")
        parts.append(
            f'<link name="{child}">{inertial}{collision}</link><joint name="along_{axis}" type="prismatic">'
            f'<parent link="{parent}"/><child link="{child}"/><axis xyz="{direction}"/>'
            f'<limit lower="-1" upper="1" velocity="{speed}" effort="1000"/></joint>'
        )
    return robot_from_urdf(f'<robot name="gantry">{"".join(parts)}</robot>')
