"""CoMan on its feet."""

import functools

import prioc_ros

ARMS = {"LShSag": 0.55, "LShLat": 0.6, "LShYaw": -0.25, "LElbj": -1.7}
ARMS |= {"RShSag": 0.55, "RShLat": -0.6, "RShYaw": 0.25, "RElbj": -1.7}
KNEES = {
    side + joint: angle for side in "LR" for joint, angle in (("HipSag", -0.3), ("KneeSag", 0.7), ("AnkSag", -0.4))
}
SOLE = [0.2, 0.1]
FEET = [{"name": side, "frame": f"{side[0]}_foot", "size": SOLE} for side in ("left", "right")]


@functools.cache
def floating_coman():
    return prioc_ros.load_robot("coman_full", base="floating")


def standing(tasks=({"name": "hand", "frame": "l_wrist", "position": [0.3, 0.25, 0.65]},), **keys):
    """With bent knees, and its soles on the floor at height 0."""
    height = -floating_coman().kinematics(KNEES).placement("l_foot")[0, 2, 3]
    usual = {"start": ARMS | KNEES, "start_base": {"position": [0, 0, height]}, "contacts": FEET, "duration": 2.0}
    return prioc_ros.Problem(floating_coman(), list(tasks), **usual | {"self_collision": False} | keys)
