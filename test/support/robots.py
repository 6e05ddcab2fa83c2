"""Small robots for tests, as URDF text. `prioc_ros.robot_from_urdf` loads them."""

import numpy as np

DEFAULT_LIMIT = 'lower="-3" upper="3" velocity="5" effort="100"'


def words(values):
    return " ".join(repr(float(value)) for value in values)


def link(name, mass=1.0, center=(0, 0, 0), moments=(0.01, 0.01, 0.01), rpy=(0, 0, 0), extra=""):
    """A link with these principal ``moments``. With ``mass=None`` it has no <inertial>."""
    if mass is None:
        return f'<link name="{name}">{extra}</link>'
    xx, yy, zz = moments
    return (
        f'<link name="{name}"><inertial><origin xyz="{words(center)}" rpy="{words(rpy)}"/><mass value="{mass}"/>'
        f'<inertia ixx="{xx}" ixy="0" ixz="0" iyy="{yy}" iyz="0" izz="{zz}"/></inertial>{extra}</link>'
    )


def joint(name, parent, child, kind="revolute", xyz=(0, 0, 0), rpy=(0, 0, 0), axis=(0, 1, 0), limit=None, extra=""):
    """A joint. ``limit`` holds the attributes of its <limit>, and ``extra`` any further elements."""
    motion = "" if kind == "fixed" else f'<axis xyz="{words(axis)}"/><limit {limit or DEFAULT_LIMIT}/>'
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/>{motion}{extra}</joint>'
    )


def robot(*elements, name="test"):
    return "\n".join([f'<robot name="{name}">', *elements, "</robot>\n"])


def planar_arm(count=2, length=0.5, *, kind="revolute", axis=(0, 1, 0), limit=None, damping=0.0, extra=()):
    """Joints ``joint1``... between ``base`` and ``link1``..., 1 kg each, and the frame ``tip``.

    At zero the arm lies along x. About the default axis it moves in the vertical plane, and positive angles lower it.
    ``extra`` lists further links and joints.
    """
    elements, parent = [link("base")], "base"
    for index in range(1, count + 1):
        child, offset = f"link{index}", (length * (index > 1), 0, 0)
        dynamics = f'<dynamics damping="{damping}"/>'
        elements.append(joint(f"joint{index}", parent, child, kind, offset, axis=axis, limit=limit, extra=dynamics))
        elements.append(link(child, center=(length / 2, 0, 0), moments=(0.001, length**2 / 12, length**2 / 12)))
        parent = child
    tip = [joint("tip_joint", parent, "tip", "fixed", (length, 0, 0)), link("tip", None)]
    return robot(*elements, *tip, *extra, name="planar_arm")


def spatial_arm(count=6, damping=0.0):
    """An upright arm of up to 7 joints about z, y, z, y..., 0.2 m apart, named as in `planar_arm`."""
    axes = "zyzyzyz"[:count] if count == 7 else "zyyzyz"[:count]
    elements, parent = [link("base")], "base"
    for index, letter in enumerate(axes, 1):
        child, axis = f"link{index}", (0, 1, 0) if letter == "y" else (0, 0, 1)
        dynamics = f'<dynamics damping="{damping}"/>'
        elements.append(joint(f"joint{index}", parent, child, xyz=(0, 0, 0.2), axis=axis, extra=dynamics))
        elements.append(link(child, center=(0, 0, 0.1), moments=(0.005, 0.005, 0.002)))
        parent = child
    tip = [joint("tip_joint", parent, "tip", "fixed", (0, 0, 0.2)), link("tip", None)]
    return robot(*elements, *tip, name="spatial_arm")


def random_tree(seed, count=8, damping=0.0):
    """A branching robot whose skewed joints ``joint1``... are revolute, continuous and prismatic in turn.

    Each ``link1``... carries a skewed massless frame ``tip1``... The joints' order in the robot is not their number.
    """
    random = np.random.default_rng(seed)
    limits = {
        "revolute": 'lower="-2.5" upper="2.5" velocity="5" effort="500"',
        "continuous": 'velocity="5" effort="500"',
        "prismatic": 'lower="-0.3" upper="0.3" velocity="1" effort="1000"',
    }

    def placement():
        return random.uniform(-0.2, 0.2, 3), random.uniform(-3, 3, 3)

    elements = [link("link0")]
    for index in range(1, count + 1):
        kind = list(limits)[(index - 1) % 3]
        parent = f"link{max(0, index - (3 if index % 4 == 0 else 1))}"
        axis = random.normal(size=3)
        axis /= np.linalg.norm(axis)
        dynamics = f'<dynamics damping="{damping}"/>'
        center, rpy = placement()
        elements += [
            joint(f"joint{index}", parent, f"link{index}", kind, *placement(), axis, limits[kind], dynamics),
            link(f"link{index}", random.uniform(0.5, 2), center / 2, random.uniform(0.01, 0.02, 3), rpy),
            joint(f"tip{index}_joint", f"link{index}", f"tip{index}", "fixed", *placement()),
            link(f"tip{index}", None),
        ]
    return robot(*elements, name="random_tree")
