"""The planner as MoveIt's clients call it."""

import numpy as np
import pinocchio as pin
import pytest
from geometry_msgs.msg import Vector3
from prioc_ros.msg import RobotOptions, Task
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from support.judge import quintics
from support.moveit_config import ARM, BENT
from support.ros_arm import IN_THE_WAY, LEFT, RIGHT, ArmRig, gap, placement, pose, postures
from support.ros_rig import as_trajectory, joint_values

pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")
from moveit_msgs import msg as moveit
from moveit_msgs.srv import GetMotionPlan, GetPlanningScene
from shape_msgs.msg import SolidPrimitive
from support.moveit_messages import attached, ball, in_region, joint_goal, turned

Codes, Constraints = moveit.MoveItErrorCodes, moveit.Constraints
ACCELERATIONS = np.array([3.0, 2.0, 2.5, 4.0, 4.0, 5.0])


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with ArmRig(tmp_path_factory.mktemp("cell")) as rig:
        rig.scenes = rig.publisher(moveit.PlanningScene, "planning_scene")
        rig.objects = rig.publisher(moveit.CollisionObject, "collision_object")
        yield rig


@pytest.fixture
def arm(running):
    running.stand(LEFT).send(running.scenes, moveit.PlanningScene())
    return running


def ask(rig, *goals, **fields):
    request = moveit.MotionPlanRequest(**{"group_name": "arm", "goal_constraints": goals} | fields)
    return rig.call(
        GetMotionPlan, "prioc_planner/plan_kinematic_path", motion_plan_request=request
    ).motion_plan_response


def planned(rig, *goals, **fields):
    answer = ask(rig, *goals, **fields)
    assert answer.error_code.val == Codes.SUCCESS, answer.error_code.message
    return answer.trajectory.joint_trajectory


def rpy_of(link, posture):
    return pin.rpy.matrixToRpy(placement(link, posture).rotation)


@pytest.mark.parametrize("factor", [0.0, 0.3])
def test_a_joint_goal_is_reached_within_the_scaled_limits(arm, factor):
    scaling = {"max_velocity_scaling_factor": factor, "max_acceleration_scaling_factor": factor}
    trajectory = planned(arm, joint_goal(RIGHT), **scaling)
    assert trajectory.joint_names == ARM
    assert not any(point.effort for point in trajectory.points)
    assert postures(trajectory)[0] == pytest.approx(LEFT)
    assert postures(trajectory)[-1] == pytest.approx(RIGHT, abs=1e-5)
    curve = quintics(as_trajectory(trajectory))
    speeds, accelerations = (np.abs(curve(np.linspace(0, curve.x[-1], 2000), order)).max(axis=0) for order in (1, 2))
    assert speeds.max() <= 2.0 * (factor or 1.0) + 1e-6
    assert 0.5 < (accelerations / ACCELERATIONS).max() / (factor or 1.0) <= 1 + 1e-6


def test_a_links_speed_is_limited(arm):
    trajectory = planned(arm, joint_goal(RIGHT), cartesian_speed_limited_link="tip", max_cartesian_speed=0.25)
    steps = np.diff([placement("tip", one).translation for one in postures(trajectory, 401)], axis=0)
    assert 0.2 < np.linalg.norm(steps, axis=1).max() * 400 / as_trajectory(trajectory).duration <= 0.25


def test_a_pose_goal_may_be_for_a_point_beside_the_link(arm):
    goal = placement("tip", RIGHT)
    position = in_region("tip", goal.act(np.array([0, 0, 0.1])), frame="world", target_point_offset=Vector3(z=0.1))
    orientation = turned("tip", rpy_of("tip", RIGHT))
    trajectory = planned(arm, Constraints(position_constraints=[position], orientation_constraints=[orientation]))
    error = goal.inverse() * placement("tip", postures(trajectory)[-1])
    assert np.linalg.norm(error.act(np.array([0, 0, 0.1])) - [0, 0, 0.1]) <= 1e-4
    assert np.linalg.norm(pin.log3(error.rotation)) <= 1e-3


def test_the_first_goal_that_can_be_reached_is_taken_and_a_region_is_room(arm):
    box = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.2, 0.1, 0.2])
    far, near = (Constraints(position_constraints=[in_region("tip", (x, -0.3, 0.6), box)]) for x in (5.0, 0.4))
    end = placement("tip", postures(planned(arm, far, near))[-1]).translation
    assert (np.abs(end - [0.4, -0.3, 0.6]) <= [0.1, 0.05, 0.1]).all()
    code = ask(arm, far).error_code
    assert code.val == Codes.PLANNING_FAILED
    assert "'goal: position of tip' is missed" in code.message


def test_path_constraints_hold_all_the_way(arm):
    start, goal = ({**BENT, "joint1": turn, "joint5": np.pi - 1.3} for turn in (0.8, -0.8))
    arm.stand(start).send(arm.objects, ball("ball", IN_THE_WAY))
    down = Constraints(orientation_constraints=[turned("tip", (0, np.pi, 0), (0.05, 0.05, 3.15))])
    trajectory = planned(arm, joint_goal(goal), path_constraints=down)
    turns = [pin.rpy.rpyToMatrix(0, np.pi, 0).T @ placement("tip", one).rotation for one in postures(trajectory)]
    assert np.abs(Rotation.from_matrix(turns).as_euler("XYZ")[:, :2]).max() <= 0.05
    assert gap(trajectory, IN_THE_WAY) >= 0.035


def test_the_scene_holds_for_the_planners_own_requests_too(arm):
    tasks = [Task(name="turn", kind="joints", joints=joint_values(**RIGHT), required=True)]
    assert gap(arm.plan(tasks, 0.0, robot=RobotOptions(group="arm")).trajectory, IN_THE_WAY) < 0.005
    arm.send(arm.objects, ball("ball", IN_THE_WAY))
    assert gap(arm.plan(tasks, 0.0, robot=RobotOptions(group="arm")).trajectory, IN_THE_WAY) >= 0.035


def test_an_object_in_the_start_state_is_carried_clear_and_its_subframe_reaches_the_goal(arm):
    held = np.array([0, 0, 0.2])
    post, goal = (placement("tip", posture).act(held) for posture in (BENT, RIGHT))
    arm.send(arm.objects, ball("post", post))
    cup = ball("cup", (0, 0, 0), frame="tip", pose=pose(held), subframe_names=["rim"], subframe_poses=[pose()])
    start = moveit.RobotState(is_diff=True, attached_collision_objects=[attached("tip", cup)])
    trajectory = planned(arm, Constraints(position_constraints=[in_region("cup/rim", goal)]), start_state=start)
    path = np.array([placement("tip", posture).act(held) for posture in postures(trajectory)])
    assert np.linalg.norm(path - post, axis=1).min() >= 0.065
    assert np.linalg.norm(path[-1] - goal) <= 1e-4


def test_a_start_state_replaces_the_measured_one_also_outside_the_group(arm):
    given = BENT | {"swivel": 0.7, "left": 0.02, "right": 0.02}
    start = moveit.RobotState(joint_state=JointState(name=list(given), position=list(given.values())))
    state = ask(arm, joint_goal(RIGHT), start_state=start).trajectory_start.joint_state
    assert dict(zip(state.name, state.position, strict=True)) == pytest.approx(given)


@pytest.mark.parametrize(
    ("fields", "code", "message"),
    [
        ({"group_name": "amr"}, Codes.INVALID_GROUP_NAME, "Did you mean 'arm'?"),
        ({"goal_constraints": []}, Codes.INVALID_GOAL_CONSTRAINTS, "goal_constraints: there are none"),
        ({"goal_constraints": [joint_goal({"joint9": 0.0})]}, Codes.INVALID_GOAL_CONSTRAINTS, "no moving joint"),
        ({"goal_constraints": [joint_goal({"joint1": np.nan})]}, Codes.INVALID_GOAL_CONSTRAINTS, "joint1.position"),
        (
            {"path_constraints": Constraints(visibility_constraints=[moveit.VisibilityConstraint()])},
            Codes.INVALID_GOAL_CONSTRAINTS,
            "path_constraints.visibility_constraints",
        ),
        (
            {"start_state": moveit.RobotState(joint_state=JointState(name=["joint1"], position=[90.0]))},
            Codes.INVALID_ROBOT_STATE,
            "joint1",
        ),
    ],
)
def test_a_bad_request_gets_moveits_code_and_the_cause(arm, fields, code, message):
    answer = ask(arm, joint_goal(RIGHT), **fields)
    assert (answer.error_code.val, answer.trajectory.joint_trajectory.points) == (code, [])
    assert message in answer.error_code.message


def test_a_start_in_collision_has_its_own_code(arm):
    arm.stand(BENT).send(arm.objects, ball("ball", IN_THE_WAY))
    assert ask(arm, joint_goal(RIGHT)).error_code.val == Codes.START_STATE_IN_COLLISION


def test_move_group_is_asked_for_the_scene_at_each_request(tmp_path):
    with ArmRig(tmp_path, planning_scene="required") as rig:
        scene = moveit.PlanningScene()
        rig.node.create_service(
            GetPlanningScene, "get_planning_scene", lambda *_: GetPlanningScene.Response(scene=scene)
        )
        assert gap(planned(rig.stand(LEFT), joint_goal(RIGHT)), IN_THE_WAY) < 0.005
        scene.world.collision_objects = [ball("ball", IN_THE_WAY)]
        assert gap(planned(rig, joint_goal(RIGHT)), IN_THE_WAY) >= 0.035
