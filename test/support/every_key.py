"""A problem file that uses every key, every kind of task and every shape."""

import yaml
from support import robots

TURN = [0.3, -0.2, 0.5]
QUATERNION = {"x": 0.1, "y": 0.2, "z": -0.3, "w": 0.9}
SHAPES = {
    "sphere": {"center": [2, 0, 0], "radius": 0.1},
    "box": {"center": [2, 1, 0], "size": [0.1, 0.2, 0.3], "rpy": TURN},
    "cylinder": {"center": [2, -1, 0], "radius": 0.1, "length": 0.3, "rpy": TURN},
    "capsule": {"center": [-2, 0, 0], "radius": 0.1, "length": 0.3},
    "plane": {"point": [0, 0, -2], "normal": [0, 0.1, 1]},
}
_GOALS = {
    "position": {"position": [0.3, 0.1, 0.4], "free": ["z"], "tolerance": 0.002, "within": 0.01, "required": True},
    "offset": {"position": [0.1, 0, 0], "from_start": True, "relative_to": "link1", "at": 0.5},
    "pose": {"position": [0.3, 0.1, 0.4], "orientation": QUATERNION, "free": ["x", "rz"], "same_level": True},
    "pose_rpy": {"position": [0.0, 0.1, 0.0], "rpy": TURN, "from_start": True, "angle_tolerance": 0.01},
    "orientation": {"orientation": QUATERNION, "within_angle": 0.1, "during": [0.2, 0.8]},
    "rpy": {"rpy": TURN, "during": ["start", "end"]},
    "direction": {"axis": "z", "direction": [1, 2, 3], "during": [0.5, "end"]},
    "tilt": {"axis": "-x", "direction": [0, 0.2, 0], "from_start": True},
    "look_at": {"axis": "x", "look_at": [1, 1, 1]},
    "path": {"path": [{"time": 0.1, "position": [0.3, 0, 0.4]}, {"time": 0.9, "position": [0.4, 0.1, 0.4]}]},
    "poses": {
        "path": [{"position": [0.3, 0, 0.4], "rpy": TURN}, {"position": [0.4, 0.1, 0.4], "orientation": QUATERNION}],
        "speed": 0.15,
        "during": ["take", "drop"],
    },
    "either": {"any_of": [{"position": [0, 0, 0.1]}, {"position": [0, 0.1, 0]}], "relative_to": "box", "at": "take"},
    "cone": {"inside": {"cone": {"apex": [0, 0, 0], "axis": [0, 1, 1], "angle": 0.5}}},
    **{f"outside_{kind}": {"outside": {kind: shape}} for kind, shape in SHAPES.items()},
}
TASKS = [
    *({"name": name, "frame": "tool", **goal} for name, goal in _GOALS.items()),
    {"name": "posture", "joints": {"joint2": 0.2}, "from_start": True},
]
OBSTACLES = [
    *({"name": kind, kind: shape} for kind, shape in SHAPES.items()),
    {"name": "part", "mesh": {"file": "part.obj", "position": [0, 3, 0], "rpy": TURN, "scale": [0.1, 0.2, 0.3]}},
    {
        "name": "cup",
        "sphere": {"center": [0, 0, 0.1], "radius": 0.02},
        "held_by": "tool",
        "allow": ["box"],
        "clearance": 0.0,
        "mass": 0.1,
    },
]


def write_scene(folder):
    folder.mkdir(exist_ok=True)
    head, _, rest = robots.spatial_arm(7).partition("<robot ")
    xacro = f'{head}<robot xmlns:xacro="http://www.ros.org/wiki/xacro" {rest}'
    extra = '<xacro:arg name="extra" default="a"/><link name="$(arg extra)"/>'
    extra += '<joint name="extra" type="fixed"><parent link="link1"/><child link="$(arg extra)"/></joint>'
    (folder / "arm.xacro").write_text(xacro.replace("</robot>", f"{extra}</robot>"))
    (folder / "arm.srdf").write_text('<robot name="arm"><disable_collisions link1="link1" link2="link3"/></robot>')
    (folder / "part.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    problem = {
        "robot": {
            "model": "arm.xacro",
            "arguments": {"extra": "camera"},
            "srdf": "arm.srdf",
            "locked": {"joint3": 0.25},
            "mount": {"position": [0.1, 0, 0.05], "rpy": [0, 0.1, 0.2]},
            "gravity": [0, 1, -9],
            "frames": {"tool": {"parent": "link7", "position": [0, 0, 0.1], "rpy": TURN}},
            "payloads": [{"frame": "tool", "mass": 0.5, "center": [0, 0, 0.01], "inertia": [0.01, 0.01, 0.01]}],
        },
        "start": {"joint2": 0.5, "joint4": -1.0},
        "start_velocity": {"joint1": 0.1},
        "start_acceleration": {"joint1": -0.1},
        "duration": 1.5,
        "step": 0.03,
        "limits": {
            "acceleration": 50,
            "jerk": 900,
            "position_margin": 0,
            "velocity_scale": 0.5,
            "effort_scale": 1,
            "joints": {"joint1": {"jerk": 90, "effort_rate": 800}},
            "frames": {"tool": {"speed": 2}},
        },
        "objective": {"effort": 0, "smoothness": 2},
        "self_collision": False,
        "search": "local",
        "clearance": 0.01,
        "events": [
            {"name": "take", "time": 0.4, "wait": 0.1, "attach": {"object": "box", "to": "tool"}},
            {"name": "drop", "detach": "cup"},
        ],
        "tasks": TASKS,
        "obstacles": OBSTACLES,
    }
    (folder / "scene.yaml").write_text(yaml.safe_dump(problem))
    return folder / "scene.yaml"
