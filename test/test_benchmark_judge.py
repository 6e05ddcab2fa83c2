"""The benchmarks' judge, on motions whose contacts and peaks are known in closed form."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.interpolate import BPoly

from benchmarks.judge.body import Body
from benchmarks.judge.curve import curve_of
from benchmarks.judge.ruling import rule

URDF = """<robot name="slider"><link name="base"/>
<link name="fork">
  <inertial><mass value="2"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
  <collision><geometry><mesh filename="package://fork.stl"/></geometry></collision>
</link>
<joint name="x" type="prismatic"><parent link="base"/><child link="fork"/><axis xyz="1 0 0"/>
  <limit lower="-0.1" upper="1.1" velocity="{velocity}" effort="{effort}"/>
</joint></robot>"""
# Of the quintic that goes 1 m in 1 s, from rest to rest, with 2 kg.
PEAKS = {"velocity": 15 / 8, "acceleration": 10 / np.sqrt(3), "jerk": 60.0, "effort": 20 / np.sqrt(3)}


@pytest.fixture
def ruling(tmp_path):
    """On a fork that slides from 0 to 1, given by its two ends alone. Its prongs are 10 mm cubes at y = ±50 mm."""
    prongs = [trimesh.creation.box([0.01] * 3).apply_translation([0, y, 0]) for y in (-0.05, 0.05)]
    trimesh.util.concatenate(prongs).export(tmp_path / "fork.stl")

    def ruled(*obstacles, limits=(), goal=1.0, **changes):
        limits = {kind: 1.01 * peak for kind, peak in PEAKS.items()} | dict(limits)
        (tmp_path / "slider.urdf").write_text(URDF.format(**limits), encoding="utf-8")
        problem = {"start": {}, "obstacles": obstacles, "limits": {"joints": {"x": limits}}}
        problem["tasks"] = [{"frame": "fork", "position": [goal, 0, 0]}]
        points = {"joint_names": ["x"], "times": [0, 1], "positions": [[0], [1]]}
        points |= {"velocities": [[0], [0]], "accelerations": [[0], [0]]}
        return rule(Body(str(tmp_path / "slider.urdf")), problem, points | changes)

    return ruled


def sheet(center, size, **keys):
    return {"name": "thing", "box": {"center": center, "size": size}, **keys}


def test_the_judge_loads_nothing_of_the_planner():
    program = "import sys, benchmarks.judge.ruling; sys.exit('prioc_ros' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parents[1]).returncode == 0


def test_the_curve_is_scipys():
    times, states = [0, 0.3, 0.4, 1], np.random.default_rng(0).normal(size=(4, 3, 2))
    points = dict(zip(("positions", "velocities", "accelerations"), states.swapaxes(0, 1), strict=True))
    curve, between = curve_of(points | {"times": times, "joint_names": "ab"}, "ba"), np.linspace(0, 1, 50)
    assert curve(between) == pytest.approx(BPoly.from_derivatives(times, states)(between)[:, ::-1])


def test_a_goal_counts_within_a_fifth_of_a_millimetre(ruling):
    assert ruling(goal=1.00019).is_solved
    assert not ruling(goal=1.00021).is_solved


@pytest.mark.parametrize("kind", PEAKS)
def test_a_limit_counts_between_the_points(ruling, kind):
    (fault,) = ruling(limits={kind: 0.99 * PEAKS[kind]}).faults
    assert f"x passes its {kind} limit" in fault


def test_a_motion_begins_at_the_start_and_ends_at_rest_within_its_range(ruling):
    assert "does not begin at the start" in ruling(velocities=[[0.01], [0]]).faults
    assert "does not end at rest" in ruling(accelerations=[[0], [0.01]]).faults
    assert "position limit" in ruling(positions=[[0], [1.11]]).faults[0]


@pytest.mark.parametrize("x", [0.013, 0.371, 0.5, 1.004])
@pytest.mark.parametrize(("width", "faults"), [(0.0898, []), (0.0902, ["fork meets thing"])])
def test_a_thin_sheet_is_met_by_the_prongs_and_not_by_their_hull(ruling, x, width, faults):
    assert ruling(sheet([x, 0, 0], [1e-4, width, 1])).faults == faults


@pytest.mark.parametrize(("y", "faults"), [(0.0399, []), (0.0401, ["fork meets thing"])])
def test_a_clouds_points_are_balls(ruling, y, faults):
    points = np.array([[0.3, -0.2, 0.1], [0.6, y, 0], [0.9, 0.2, -0.1]])
    assert ruling({"name": "thing", "points": {"array": points, "radius": 0.005}}).faults == faults


@pytest.mark.parametrize(("time", "faults"), [(0.45, []), (0.5, ["fork meets thing"])])
def test_a_moving_obstacle_is_met_only_at_the_right_time(ruling, time, faults):
    motion = [{"time": time - 0.1, "offset": [0, 0, -1]}, {"time": time + 0.1, "offset": [0, 0, 1]}]
    assert ruling(sheet([0.5, 0.05, 0], [0.01] * 3, motion=motion)).faults == faults


@pytest.mark.parametrize(("depth", "is_solved"), [(5e-5, True), (2e-4, False)])
def test_what_may_touch_may_not_sink_in(ruling, depth, is_solved):
    result = ruling(sheet([1.105 - depth, 0, 0], [0.2, 1, 1], touch=["fork"]))
    assert result.depth == pytest.approx(depth, abs=2e-6)
    assert result.is_solved == is_solved
