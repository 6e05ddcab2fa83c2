"""Talos, G1 and Go2 of example-robot-data, standing on a floor at height 0."""

import functools
from typing import NamedTuple

import prioc_ros
from benchmarks.robots import models


class Stander(NamedTuple):
    """``keys`` are a problem's, but for its tasks. Its ``frames`` can be asked to go about so many metres."""

    keys: dict
    frames: dict[str, float]

    def problem(self, tasks: list[dict], **keys) -> prioc_ros.Problem:
        return prioc_ros.Problem(tasks=tasks, **self.keys | keys)

    def place_of(self, frame: str):
        problem = self.problem([{"name": "any", "frame": frame, "position": [0, 0, 0]}])
        return problem.robot.kinematics(problem.start_state.position).placement(frame)[0, :3, 3]


def _standing(file: str, tools: dict, start: dict, contacts: list[dict], frames: dict[str, float]) -> Stander:
    robot = prioc_ros.load_robot(next(one for one in models() if one.name == file), base="floating", frames=tools)
    height = -robot.kinematics(start).placement(contacts[0]["frame"])[0, 2, 3]
    keys = {"robot": robot, "start": start, "start_base": {"position": [0, 0, height]}, "contacts": contacts}
    return Stander(keys | {"duration": 3.0, "self_collision": False}, frames)


@functools.cache
def talos() -> Stander:
    start = {}
    for side, sign in (("left", 1), ("right", -1)):
        start |= {f"leg_{side}_{at}_joint": angle for at, angle in ((3, -0.41), (4, 0.86), (5, -0.45))}
        start |= {f"arm_{side}_{at}_joint": angle for at, angle in ((1, 0.26 * sign), (2, 0.17 * sign), (4, -0.53))}
    soles = [{"name": side, "frame": f"{side}_sole_link", "size": [0.2, 0.12]} for side in ("left", "right")]
    frames = {"gripper_left_base_link": 1.0, "gripper_right_base_link": 1.0, "head_2_link": 0.5}
    return _standing("talos_reduced.urdf", {}, start, soles, frames)


@functools.cache
def g1() -> Stander:
    start, tools = {}, {}
    for side, sign in (("left", 1), ("right", -1)):
        angles = {"hip_pitch": -0.3, "knee": 0.65, "ankle_pitch": -0.35, "shoulder_roll": 0.25 * sign, "elbow": 0.7}
        start |= {f"{side}_{joint}_joint": angle for joint, angle in angles.items()}
        tools[f"{side}_sole"] = {"parent": f"{side}_ankle_roll_link", "position": [0.035, 0, -0.035]}
    tools["head"] = {"parent": "torso_link", "position": [0, 0, 0.4]}
    soles = [{"name": side, "frame": f"{side}_sole", "size": [0.17, 0.05]} for side in ("left", "right")]
    frames = {"left_rubber_hand": 0.7, "right_rubber_hand": 0.7, "head": 0.35}
    return _standing("g1_29dof_rev_1_0.urdf", tools, start, soles, frames)


@functools.cache
def go2() -> Stander:
    legs = ("FL", "FR", "RL", "RR")
    start = {f"{leg}_{joint}_joint": angle for leg in legs for joint, angle in (("thigh", 0.785), ("calf", -1.44))}
    places = {"nose": [0.33, 0, 0], "tail": [-0.3, 0, 0], "mast": [0, 0, 0.3]}
    tools = {name: {"parent": "base", "position": place} for name, place in places.items()}
    feet = [{"name": leg, "frame": f"{leg}_foot"} for leg in legs]
    return _standing("go2.urdf", tools, start, feet, dict.fromkeys(places, 0.2))


STANDERS = {"Talos": talos, "G1": g1, "Go2": go2}
