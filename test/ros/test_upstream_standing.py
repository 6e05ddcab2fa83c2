"""A floating base under `ros2 launch`, on Gazebo's floor. Run with `pytest -s` to see the figures."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from support.launched import SPEED, Launched, missing_upstream
from support.ros_rig import as_trajectory, place, seconds, span
from visualization_msgs.msg import MarkerArray

import prioc_ros
from prioc_ros.ros.running import LATCHED

pytestmark = pytest.mark.skipif(
    bool(missing_upstream()), reason=f"needs a ROS 2 distribution; not found: {', '.join(missing_upstream())}"
)
EXAMPLES = Path(__file__).parents[2] / "examples"
PROBLEM = prioc_ros.load_problem(EXAMPLES / "standing.yaml")
ROBOT = PROBLEM.robot
FRAMES = (ROBOT.mounted_link, "l_wrist", "r_wrist", "gaze", "l_foot", "r_foot")


def launched(example, **arguments):
    run = Launched(robot=ROBOT, problem=EXAMPLES / f"{example}.yaml", **arguments)
    run.odometry = run.record(Odometry, "odom")
    return run


def postures(run, start, end):
    """The times and the postures, with the base from Gazebo's own poses."""
    times, joints = run.history(start, end)
    stamps, poses = zip(*((seconds(one.header.stamp), one.pose.pose) for one in run.odometry), strict=True)
    turns = Rotation.from_quat([[getattr(pose.orientation, axis) for axis in "xyzw"] for pose in poses])
    bases = np.hstack([[[getattr(pose.position, axis) for axis in "xyz"] for pose in poses], turns.as_euler("ZYX")])
    return times, np.column_stack([*(np.interp(times, stamps, column) for column in bases.T), joints])


def distances(measured, planned):
    """For each posture, that of the frame which is furthest off."""
    return np.max(
        [np.linalg.norm(place(name, measured, ROBOT) - place(name, planned, ROBOT), axis=-1) for name in FRAMES], axis=0
    )


@pytest.mark.parametrize("controller", ["plugin", "node"])
@pytest.mark.parametrize("example", ["standing", "step"])
def test_it_stands_while_the_controllers_come_up_and_ends_within_5_mm_of_its_plan(example, controller):
    from tf2_msgs.msg import TFMessage

    with launched(example, controller=controller, autostart=example == "step") as run:
        previews, frames = run.record(MarkerArray, "prioc_markers/preview", LATCHED), run.record(TFMessage, "/tf")
        plan = run.wait(lambda: run.plans)[0]
        if not plan.executed:
            asked = {name: getattr(plan, name) for name in ("duration", "contacts")}
            plan = run.plan(plan.tasks, execute=True, explain_budget=100.0, **asked)
        assert plan.success, plan.message
        start, end = span(plan.trajectory)
        run.run_to(end + 1.0)
        assert "Traceback" not in run.log()
    before = distances(postures(run, 0.0, start)[1], PROBLEM.start_state.position).max()
    times, measured = postures(run, start, end + 1.0)
    planned = as_trajectory(plan.trajectory).sample(times - start).position
    off = distances(measured, planned)
    print(f"\n{example}, {controller}, at {SPEED:g}: {before * 1e3:.2f} mm before the motion,", end=" ")
    print(f"{off.max() * 1e3:.2f} mm at most, {off[-1] * 1e3:.2f} mm at the end")
    print(*(f"{one.name}: {one.error * 1e3:.1f} mm {one.reason}" for one in plan.results), sep="\n")
    assert before < 0.005
    assert off[-1] < 0.005
    if example == "standing":
        assert "balance" in plan.results[1].reason

    markers = [marker for array in previews for marker in array.markers if marker.action == marker.ADD]
    assert {marker.ns for marker in markers} >= {"forces", "support", "center_of_mass"}
    *_, base = (one for each in frames for one in each.transforms if one.child_frame_id == ROBOT.mounted_link)
    assert {marker.header.frame_id for marker in markers} == {base.header.frame_id}
    assert [getattr(base.transform.translation, axis) for axis in "xyz"] == pytest.approx(measured[-1, :3], abs=1e-3)


def test_the_standby_keeps_it_up_while_the_node_starts_again():
    with launched("standing", autostart="false") as run:
        run.wait(lambda: run.plans)
        os.kill(run.pid("prioc_controller"), signal.SIGKILL)
        began = run.time
        run.wait(lambda: run.log().count("drives the robot") > 1)
        run.run_to(run.time + 1.0)
        assert run.active_controllers() == {"effort_controller"}
    off = distances(postures(run, began, run.time)[1], PROBLEM.start_state.position).max()
    print(f"\nwith the node killed, it moves {off * 1e3:.1f} mm in {run.time - began:.1f} s")
    assert off < 0.02
