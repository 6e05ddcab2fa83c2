"""Postures with no motion, judged by Pinocchio and by geometry that can be worked out by hand."""

import numpy as np
import pinocchio as pin
import pytest

from prioc_ros import InputError, NoSafeMotionError, Obstacle, Problem, Sphere, load_robot, solve_postures

START = {"LShLat": 0.3, "RShLat": -0.3}


def placed(robot, positions, frame):
    model = pin.buildModelFromXML(robot.urdf)
    posture, data = pin.neutral(model), model.createData()
    for name, position in positions.items():
        posture[model.joints[model.getJointId(name)].idx_q] = position
    pin.framesForwardKinematics(model, data, posture)
    return data.oMf[model.getFrameId(frame)]


def reach(name, frame, position, **keys):
    return {"name": name, "frame": frame, "position": list(position), **keys}


def test_reachable_poses_are_reached_within_the_limits():
    robot, random = load_robot("coman"), np.random.default_rng(0)
    known = random.uniform(robot.limits.lower + 0.1, robot.limits.upper - 0.1, (30, robot.size))
    poses = [placed(robot, dict(zip(robot.joint_names, one, strict=True)), "l_wrist") for one in known]
    tasks = [reach("hand", "l_wrist", one.translation, rpy=pin.rpy.matrixToRpy(one.rotation).tolist()) for one in poses]
    answers = solve_postures(Problem(robot, [task], self_collision=False) for task in tasks)
    for answer, pose in zip(answers, poses, strict=True):
        assert answer.reached
        assert np.abs(pin.log6(pose.actInv(placed(robot, answer.positions, "l_wrist"))).vector).max() < 1e-4
        positions = [answer.positions[name] for name in robot.joint_names]
        assert (robot.limits.lower <= positions).all()
        assert (positions <= robot.limits.upper).all()


def test_the_first_of_two_goals_for_one_frame_wins_whatever_their_windows():
    robot, here, there = load_robot("coman"), (0.25, 0.2, 0.2), (0.25, 0.3, 0.2)
    tasks = [reach("here", "l_wrist", here, during=[0.2, 0.4]), reach("there", "l_wrist", there, required=True)]
    (answer,) = solve_postures([Problem(robot, tasks, start=START)])
    assert [one.reached for one in answer.tasks] == [True, False]
    assert (answer.tasks[1].error, answer.tasks[1].explained) == (pytest.approx(0.1, abs=1e-4), False)
    np.testing.assert_allclose(placed(robot, answer.positions, "l_wrist").translation, here, atol=1e-4)


def test_a_goal_in_an_obstacle_is_missed_where_the_obstacle_comes_to_rest():
    robot, goal = load_robot("coman"), np.array([0.3, 0.2, 0.2])
    ball = Obstacle(
        "ball",
        Sphere((0.3, 0.2, 1.2), 0.05),
        motion=[{"time": 0, "offset": [0, 0, 0]}, {"time": 4, "offset": [0, 0, -1]}],
    )
    (answer,) = solve_postures([Problem(robot, [reach("hand", "l_wrist", goal)], 1.0, start=START, obstacles=[ball])])
    apart = np.linalg.norm(placed(robot, answer.positions, "l_wrist").translation - goal)
    assert 0.055 < apart == pytest.approx(answer.tasks[0].error, abs=1e-9)


def test_no_clear_posture_is_an_error_that_names_the_problem():
    robot, task = load_robot("coman"), reach("hand", "l_wrist", (0.3, 0.2, 0.2))
    flood = Obstacle(
        "flood", Sphere((0, 0, 9), 2.0), motion=[{"time": 0, "offset": [0, 0, 0]}, {"time": 1, "offset": [0, 0, -9]}]
    )
    with pytest.raises(NoSafeMotionError, match=r"problems\[1\]: no posture"):
        solve_postures([Problem(robot, [task], start=START, obstacles=some) for some in ([], [flood])])


@pytest.mark.parametrize(("given", "key"), [("reach.yaml", "problems: "), ([None], r"problems\[0\]: ")])
def test_what_is_no_list_of_problems_is_refused(given, key):
    with pytest.raises(InputError, match=key):
        solve_postures(given)


def test_a_mixed_list_gives_each_problem_what_it_gets_alone():
    robot, random, problems = load_robot("coman"), np.random.default_rng(1), []
    ball = Obstacle("ball", Sphere((0.2, 0.25, 0.1), 0.05))
    for index in range(90):
        known = random.uniform(robot.limits.lower + 0.1, robot.limits.upper - 0.1)
        frame = "r_wrist" if index % 9 == 0 else "l_wrist"
        place = placed(robot, dict(zip(robot.joint_names, known, strict=True)), frame).translation
        task = reach("hand", frame, place, **[{}, {"free": ["z"]}, {"within": 0.05}][index % 11 // 9 * (1 + index % 2)])
        start = START | {"LElbj": -0.01 * index}
        problems.append(Problem(robot, [task], start=start, obstacles=[ball] * (index % 13 == 0), self_collision=False))
    for together, problem in zip(solve_postures(problems), problems, strict=True):
        (alone,) = solve_postures([problem])
        assert together.positions == pytest.approx(alone.positions, abs=1e-6)
        assert together.tasks[0].error == pytest.approx(alone.tasks[0].error, abs=1e-8)
