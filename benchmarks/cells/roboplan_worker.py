"""roboplan on a problem with one goal: inverse kinematics for a pose, RRT-Connect, shortcuts, and TOPP-RA.

It needs another Pinocchio than Crocoddyl does, so it runs in an environment of its own and answers lines of JSON.
"""

import json
import sys
import tempfile
import time
from collections.abc import Mapping
from functools import cache
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
from roboplan import core, rrt, simple_ik, toppra

GROUP = "all"
SETTINGS = {
    "range": 1.0,
    "check": 0.05,
    "shortcuts": 100,
    "mode": "Adaptive",
    "ik_step": 0.5,
    "ik_iterations": 50,
    "restart": 1.0,
    "budget": 3.0,
}
"""Radians, counts and seconds. After ``restart`` the search begins anew, for a pose from another posture.

A problem's key ``roboplan`` overrides them.
"""


def attempt(problem: Mapping, settings: Mapping) -> dict:
    joints = problem["limits"]["joints"]
    scene, fixed = _scene(problem["robot"]["model"], problem["robot"]["srdf"], json.dumps(joints))
    names = [obstacle["name"] for obstacle in problem["obstacles"]]
    began = time.process_time()
    for obstacle in problem["obstacles"]:
        _add(scene, obstacle)
    scene.setCollisions([*combinations(names, 2), *product(names, fixed)], False)
    path = _path(scene, problem, settings, began + settings["budget"])
    trajectory = path and _timed(scene, path, settings)
    answer = {"seconds": time.process_time() - began}
    for name in names:
        scene.removeGeometry(name)
    if not trajectory:
        return answer | {"refusal": "no path"}
    keys = ("joint_names", "times", "positions", "velocities", "accelerations")
    return answer | {"points": {key: getattr(trajectory, key) for key in keys}}


def _path(scene: core.Scene, problem: Mapping, settings: Mapping, deadline: float) -> core.JointPath | None:
    names, (task,) = scene.getJointNames(), problem["tasks"]
    start = core.JointConfiguration(names, np.array([problem["start"][name] for name in names]))
    scene.setJointPositions(start.positions)
    options = rrt.RRTOptions(GROUP, 100_000, settings["range"], settings["check"], rrt_connect=True)
    options.max_planning_time = settings["restart"]
    planner = rrt.RRT(scene, options)
    planner.setRngSeed(0)
    scene.setRngSeed(0)
    if "joints" in task:
        goal = core.JointConfiguration(names, np.array([task["joints"][name] for name in names]))
    else:
        goal, guess = core.JointConfiguration(), start
        target = core.CartesianConfiguration("", task["frame"], _transform(task["position"], task["rpy"]))
        steps = (settings["ik_iterations"], settings["restart"], 10_000, settings["ik_step"])
        solver = simple_ik.SimpleIk(scene, simple_ik.SimpleIkOptions(GROUP, *steps, 1e-4, 1.9e-4, 1.9e-3))
        solver.setRngSeed(0)
    while time.process_time() < deadline:
        if "joints" not in task:
            is_found = solver.solveIk(target, guess, goal)
            guess = core.JointConfiguration(names, scene.randomPositions())
            if not is_found:
                continue
        try:
            return planner.plan(start, goal)
        except RuntimeError:
            continue
    return None


def _timed(scene: core.Scene, path: core.JointPath, settings: Mapping) -> core.JointTrajectory | None:
    if settings["shortcuts"]:
        options = core.PathShortcuttingOptions(GROUP, settings["check"], settings["shortcuts"])
        path = core.PathShortcutter(scene, options).shortcut(path)
    mode = toppra.SplineFittingMode[settings["mode"]]
    timing = toppra.TOPPRAOptions(0.02, mode, 1.0, 1.0, 10, settings["check"])
    try:
        return toppra.PathParameterizerTOPPRA(scene, GROUP).generate(path, timing)
    except RuntimeError:
        return None


@cache
def _scene(model: str, srdf: str, joints: str) -> tuple[core.Scene, list[str]]:
    """The robot alone, and those of its links with shapes that no joint moves."""
    root = ElementTree.parse(model).getroot()
    for joint in root.findall("joint[@type='fixed']"):
        for mimic in joint.findall("mimic"):
            joint.remove(mimic)
    urdf = ElementTree.tostring(root, encoding="unicode")
    scene = core.Scene("cell", core.loadUrdfSceneDescriptionFromXml(urdf, [Path(model).parent]))
    exempt = ElementTree.Element("robot", name=root.get("name"))
    exempt.extend(ElementTree.parse(srdf).iter("disable_collisions"))
    scene.importSrdf(ElementTree.tostring(exempt, encoding="unicode"))
    scene.addGroup(GROUP, scene.getJointNames())
    limits = {
        name: {f"max_{key}": [own[key]] for key in ("acceleration", "jerk")} for name, own in json.loads(joints).items()
    }
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        print(json.dumps({"joint_limits": limits}), file=file, flush=True)
        scene.importJointLimitsFromConfig(core.loadJointLimitsConfig(file.name))
    shaped = {link.get("name") for link in root.findall("link[collision]")}
    frames = pin.buildModelFromXML(urdf).frames
    return scene, [frame.name for frame in frames if frame.parentJoint == 0 and frame.name in shaped]


def _add(scene: core.Scene, obstacle: Mapping) -> None:
    if keys := obstacle.get("box"):
        add, shape = scene.addBoxGeometry, core.Box(*keys["size"])
    elif keys := obstacle.get("cylinder"):
        add, shape = scene.addCylinderGeometry, core.Cylinder(keys["radius"], keys["length"])
    else:
        keys = obstacle["sphere"]
        add, shape = scene.addSphereGeometry, core.Sphere(keys["radius"])
    add(obstacle["name"], "universe", shape, _transform(keys["center"], keys.get("rpy", (0, 0, 0))), np.ones(4))


def _transform(position: list, rpy: list) -> np.ndarray:
    return np.asfortranarray(pin.SE3(pin.rpy.rpyToMatrix(*rpy), np.array(position, float)).homogeneous)


if __name__ == "__main__":
    for line in sys.stdin:
        problem = json.loads(line)
        answer = attempt(problem, SETTINGS | problem.get("roboplan", {}))
        print(json.dumps(answer, default=np.ndarray.tolist), flush=True)
