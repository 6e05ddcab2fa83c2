"""MuJoCo against Pinocchio's forward dynamics."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from support import robots
from support.refusal import refusal

import prioc_ros
from prioc_ros import NoSafeMotionError, Payload, ToolFrame, robot_from_urdf
from prioc_ros.sim import run_loop, save_run
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

STEP = 0.001
MESH = '<visual><geometry><mesh filename="package://nowhere/part.stl"/></geometry></visual>'


def odd_arm(**last_link):
    return robot_from_urdf(
        robots.robot(
            robots.link("world", None),
            robots.joint("a", "world", "between", axis=(0, 0, 1), limit='lower="-3" upper="3" effort="0" velocity="0"'),
            robots.link("between", None, extra=MESH),
            robots.joint("b", "between", "last", xyz=(0.1, 0, 0)),
            robots.link("last", center=(0.2, 0.1, 0), **last_link),
        )
    )


ROBOTS = {
    "coman": lambda: prioc_ros.load_robot("coman", arguments={"damping": 3}),
    "every joint type": lambda: robot_from_urdf(robots.random_tree(0, damping=0.7)),
    "on a wall with a load": lambda: robot_from_urdf(
        robots.random_tree(1),
        gravity=(9.0, -2.0, 0.0),
        locked={"joint2": 0.4},
        frames={"tool": ToolFrame(parent="tip8", position=(0.1, 0, 0))},
        payloads=[Payload(frame="tool", mass=2.0)],
    ),
    "mounted": lambda: robot_from_urdf(robots.random_tree(2), mount={"position": (2, 1, 3), "rpy": (2.0, 0.4, -1.0)}),
    "a point mass": lambda: odd_arm(moments=(0, 0, 0)),
    "an impossible inertia": lambda: odd_arm(moments=(1.0, 0.001, 0.001), rpy=(0.3, 0.2, 0.1)),
    "a tiny link": lambda: odd_arm(mass=1e-7, moments=(1e-16, 1e-16, 1e-16)),
}


@pytest.mark.parametrize("mass_scale", [1.0, 1.1])
@pytest.mark.parametrize("name", ROBOTS)
def test_a_step_is_the_forward_dynamics(name, mass_scale):
    robot = ROBOTS[name]()
    model, data = robot.model, robot.model.createData()
    position, velocity, wanted = np.random.default_rng(0).uniform(-0.25, -0.05, (3, robot.size)) * [[1], [5], [20]]
    effort = pin.rnea(model, data, position, velocity, wanted).copy()
    simulator = MujocoSimulator(robot, position, velocity, mass_scale=mass_scale)
    simulator.step(effort)
    # MuJoCo damps at the speed that the step ends with.
    driving = (effort - robot.damping * simulator.velocity) / mass_scale
    acceleration = pin.aba(model, data, position, velocity, driving)
    assert (simulator.velocity - velocity) / STEP == pytest.approx(acceleration, rel=1e-4, abs=1e-6)
    assert simulator.position == pytest.approx(position + STEP * simulator.velocity)


def test_a_push_acts_at_the_frame_in_the_root_axes_for_its_time():
    robot = robot_from_urdf(robots.random_tree(2), gravity=(0, 0, 0))
    position, force = np.full(robot.size, 0.2), np.array([1.0, -2.0, 3.0])
    simulator = MujocoSimulator(robot, position)
    simulator.push("tip7", force, 0.002, 0.001)
    simulator.push("link0", force, 0.0, 1.0)
    run = run_loop(simulator, lambda *_: np.zeros(robot.size), 0.004)
    model, data = robot.model, robot.model.createData()
    jacobian = pin.computeFrameJacobian(model, data, position, model.getFrameId("tip7"), pin.LOCAL_WORLD_ALIGNED)
    speed = STEP * pin.aba(model, data, position, 0 * position, jacobian[:3].T @ force)
    assert run.velocities == pytest.approx(np.outer([0, 0, 0, 1, 1], speed), abs=1e-6)


def test_motors_and_stops_keep_their_limits():
    arm = robot_from_urdf(robots.planar_arm(1, axis=(0, 0, 1), limit='lower="-1" upper="1" effort="2" velocity="5"'))
    run = run_loop(MujocoSimulator(arm, [0.9]), lambda *_: [1e3], 0.5)
    assert run.velocities[1, 0] == pytest.approx(STEP * 2 * 12)
    assert run.positions[-1, 0] == pytest.approx(1.0, abs=1e-3)
    assert run_loop(MujocoSimulator(arm, [0.9], stops=False), lambda *_: [1e3], 0.5).positions[-1, 0] > 3
    assert run_loop(MujocoSimulator(arm, [1.01]), lambda *_: [0.0], 0.1).positions[-1, 0] == pytest.approx(1.01)


@pytest.mark.parametrize("effort", [np.nan, 1e30])
def test_divergence_is_an_error_and_leaves_no_file_or_noise(effort, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    simulator = MujocoSimulator(odd_arm(), [0.0, 0.0])
    capfd.readouterr()
    with pytest.raises(NoSafeMotionError, match=r"diverged at 0\.000 s"):
        simulator.step(np.array([effort, 0.0]))
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")


def test_bad_arguments_are_named():
    arm = odd_arm()
    assert refusal(MujocoSimulator, arm, [0.0, 0.0, 0.0]).startswith("position: expected a list of 2 numbers")
    assert refusal(MujocoSimulator, arm, 0.0, [0.0, np.nan]).startswith("velocity[1]: expected a finite number")
    simulator = MujocoSimulator(arm, 0.0)
    assert refusal(simulator.push, "last", (1, 0, 0), np.nan, 1.0).startswith("start: expected a finite number")
    assert refusal(run_loop, simulator, lambda *_: np.zeros(2), -1.0).startswith("duration: must be at least 0")


def test_joint_names_stay_text_in_the_log(tmp_path):
    run = run_loop(MujocoSimulator(odd_arm(), [0.0, 0.0]), lambda *_: np.zeros(2), 0.001)
    save_run(run, ["=1+1", 'a,"b'], tmp_path / "run.csv")
    header = next(csv.reader((tmp_path / "run.csv").read_text().splitlines()))
    assert header[1::3] == ["'=1+1/position", 'a,"b/position']


def test_the_protocol_and_the_controller_need_no_mujoco():
    code = "import sys, prioc_ros.sim, prioc_ros.control; print(sorted({'mujoco', 'matplotlib'} & set(sys.modules)))"
    folder = Path(prioc_ros.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True) == "[]\n"
