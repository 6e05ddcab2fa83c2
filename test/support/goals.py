"""A goal of every kind that a frame can have, as the keys of a task."""

POINT = [0.1, -0.2, 0.3]
PLACED = {"center": [0.05, 0.0, -0.1], "rpy": [0.3, -0.4, 0.5]}
SHAPES = {
    "sphere": {"center": [0.05, 0.1, 0], "radius": 0.4},
    "box": {**PLACED, "size": [0.5, 0.4, 0.6]},
    "cylinder": {**PLACED, "radius": 0.3, "length": 0.5},
    "capsule": {**PLACED, "radius": 0.3, "length": 0.3},
    "plane": {"point": [0, 0, 0], "normal": [1, 2, -1]},
    "cone": {"apex": [0, 0, 0], "axis": [1, -1, 0.5], "angle": 0.9},
}
GOALS = {
    "position": {"position": POINT},
    "free position": {"position": POINT, "free": ["y"]},
    "position with room": {"position": POINT, "within": 0.1},
    "center of mass": {"position": POINT, "frame": "center_of_mass"},
    "orientation": {"rpy": POINT},
    "orientation with room": {"rpy": POINT, "within_angle": 0.4},
    "free orientation": {"rpy": POINT, "free": ["z"]},
    "direction": {"axis": "z", "direction": POINT},
    "cone of directions": {"axis": "-x", "direction": POINT, "within_angle": 0.5},
    "look_at": {"axis": [1, 1, 0], "look_at": [1, 0.5, 0.2]},
    "path": {"path": [{"time": 0, "position": POINT}, {"time": 1, "position": [0, 0, 0]}]},
    **{f"{side} {kind}": {side: {kind: keys}} for side in ("inside", "outside") for kind, keys in SHAPES.items()},
}
