"""The benchmarks' judge of jobs, on a slider that pushes a can along a line."""

import numpy as np
import pytest

from benchmarks.judge.body import Body
from benchmarks.judge.job_ruling import rule_job

URDF = """<robot name="slider"><link name="base"/>
<link name="hand">
  <inertial><mass value="2"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
  <collision><geometry><sphere radius="0.01"/></geometry></collision>
</link>
<joint name="x" type="prismatic"><parent link="base"/><child link="hand"/><axis xyz="1 0 0"/>
  <limit lower="-1" upper="3" velocity="2" effort="18"/>
</joint></robot>"""


@pytest.fixture
def ruling(tmp_path):
    """The hand goes to 1, takes a can that lies 0.2 beside it, leaves that at 2, and goes back to 1.5."""
    (tmp_path / "slider.urdf").write_text(URDF, encoding="utf-8")

    def ruled(*others, mass=1.0, goal=2.0, grasp=1.0):
        can = {"name": "can", "sphere": {"center": [1, 0.2, 0], "radius": 0.05}, "mass": mass}
        events = [{"name": "grasp", "attach": {"object": "can", "to": "hand"}}, {"name": "place", "detach": "can"}]
        problem = {"robot": {"model": str(tmp_path / "slider.urdf")}, "start": {}, "obstacles": [can, *others]}
        problem["events"] = [*events, {"name": "away"}]
        problem["tasks"] = [{"frame": "can", "any_of": [{"position": [x, 0.2, 0]} for x in (0, goal)]}]
        points = {"joint_names": ["x"], "times": [0, 1, 2, 3], "positions": [[0], [1], [2], [1.5]]}
        points |= {"velocities": np.zeros((4, 1)), "accelerations": np.zeros((4, 1))}
        return rule_job(Body(**problem["robot"]), problem, points, {"grasp": grasp, "place": 2.0, "away": 3.0})

    return ruled


def post(x, gap):
    return {"name": "post", "box": {"center": [x, 0.3 + gap, 0], "size": [0.01, 0.1, 0.1]}}


def test_a_carried_object_meets_what_stands_in_its_way_and_nothing_else(ruling):
    assert ruling(post(1.5, -0.001)).ruling.faults == ["can meets post"]
    assert ruling(post(0.5, -0.001)).ruling.is_solved
    assert ruling(post(1.5, 0.002)).gap == pytest.approx(0.002, abs=1e-5)


def test_it_stays_where_it_is_put_down(ruling):
    assert ruling(goal=2.01).ruling.errors == [pytest.approx((0.01, 0))]


def test_its_mass_counts(ruling):
    """The peak acceleration is 10 / sqrt(3), so 18 N move 3.12 kg."""
    assert ruling(mass=1.1).ruling.is_solved
    (fault,) = ruling(mass=1.2).ruling.faults
    assert fault.startswith("x passes its effort limit")


def test_an_attach_at_speed_is_a_fault(ruling):
    assert "the robot does not rest at grasp" in ruling(grasp=0.9).ruling.faults
