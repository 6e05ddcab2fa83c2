"""The floor and the slabs under a floating base, and its run from the command line."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.standing_plans import lean, place_of, reach

import prioc_ros
from prioc_ros.cli import main
from prioc_ros.sim.ground import BALL_RADIUS, ground_of
from prioc_ros.sim.mujoco_simulator import MujocoSimulator

INERTIA = '<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/>'
BRICK = f"""<robot name="brick">
  <link name="brick"><inertial><mass value="2"/>{INERTIA}</inertial></link>
  <link name="disc"><inertial><mass value="1"/>{INERTIA}</inertial></link>
  <joint name="spin" type="continuous"><parent link="brick"/><child link="disc"/><axis xyz="0 0 1"/></joint>
</robot>"""
WEIGHT = 3 * 9.81


def brick(pitch=0.0):
    """On a surface at a height of 0.3 m, with a friction of 0.6."""
    normal = Rotation.from_euler("y", pitch).apply([0, 0, 1]).tolist()
    problem = prioc_ros.Problem(
        prioc_ros.robot_from_urdf(BRICK, base="floating"),
        [{"name": "stay", "joints": {"spin": 0}}],
        start_base={"position": [0, 0, 0.3], "rpy": [0, pitch, 0]},
        contacts=[{"name": "sole", "frame": "brick", "size": [0.2, 0.1], "normal": normal}],
    )
    return MujocoSimulator(problem.robot, problem.start_state.position, ground=ground_of(problem))


@pytest.mark.parametrize(
    ("pitch", "force", "acceleration"),
    [
        (0, [0.55, 0, 0], [0, 0, 0]),
        (0, [0, 0.8, 0], [0, 0.2, 0]),
        (0, [0, 0, 1.5], [0, 0, 0.5]),
        (0.4, [0, 0, 0], [0, 0, 0]),
    ],
    ids=["sticks", "slides", "lifts", "rests on a slope"],
)
def test_only_weight_and_friction_hold_a_contact(pitch, force, acceleration):
    simulator = brick(pitch)
    simulator.push("brick", WEIGHT * np.array(force), 0.0, 1.0)
    for _ in range(200):
        simulator.step(np.zeros(7))
    moved = 9.81 * np.array(acceleration) * 0.2**2 / 2
    assert simulator.position[:3] - [0, 0, 0.3] == pytest.approx(moved, rel=0.1, abs=1e-3)


def test_a_table_is_where_the_plan_puts_the_hand():
    problem, plan = lean()
    ground = ground_of(problem, plan)
    ((placement, size),) = ground.slabs
    top = placement.act(np.array([0, 0, size[2] / 2 + BALL_RADIUS]))
    assert top == pytest.approx(place_of(problem.robot, plan.trajectory.positions[-1], "l_wrist"), abs=2e-4)
    assert ground.floor == pytest.approx(0, abs=BALL_RADIUS)
    assert len(ground.balls) == 9
    assert not ground_of(problem).slabs


def test_the_run_log_has_the_base(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    problem = reach()[0]
    keys = {
        "robot": {"model": "coman_full", "base": "floating"},
        "start": dict(problem.start),
        "start_base": {"position": list(problem.start_base.position), "rpy": [0, 0, 2.0]},
        "contacts": [{"name": one.name, "frame": one.frame, "size": list(one.size)} for one in problem.contacts],
        "tasks": [{"name": "hand", "frame": "l_wrist", "position": [0, 0, 0.1], "from_start": True}],
        "duration": 1.0,
        "self_collision": False,
    }
    (tmp_path / "stand.yaml").write_text(yaml.safe_dump(keys))
    status = main(["simulate", "stand.yaml", "--log", "run.csv", "--mass-scale", "1.1", "--time", "1.5"])
    assert status == 0, capsys.readouterr().err
    log = np.genfromtxt("run.csv", delimiter=",", names=True, deletechars="")
    assert [name for name in log.dtype.names if "base" in name] == [
        f"base/{part}" for part in ["x", "y", "z", "qx", "qy", "qz", "qw"]
    ]
    first = [*problem.start_base.position, 0, 0, np.sin(1), np.cos(1)]
    assert list(log[0])[-7:] == pytest.approx(first)
    assert list(log[-1])[-7:] == pytest.approx(first, abs=0.2)
