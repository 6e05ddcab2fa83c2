import pytest

import prioc_ros

ROBOT = prioc_ros.load_robot("coman")
HERE = {"frame": "l_wrist", "position": [0, 0, 0]}
BALL = {"sphere": {"center": [0, 0, 0], "radius": 1}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({**HERE, "frame": "r_wirst"}, r"\.frame: the robot has no frame 'r_wirst'. Did you mean 'r_wrist'"),
        ({**HERE, "relative_to": "torsoo"}, r"\.relative_to: .*Did you mean 'torso'"),
        ({**HERE, "relative_to": "l_wrist"}, "cannot move relative to itself"),
        ({"frame": "l_wrist"}, "the task has no goal. Give one of: .*axis with direction"),
        ({**HERE, "inside": BALL}, "inside with position is not a goal.*same_level"),
        ({"frame": "l_wrist", "inside": BALL, "free": ["x"]}, r"\.free: this key does not apply to a goal of inside"),
        ({**HERE, "orientation": [0, 0, 0, 1]}, r"\.orientation: a bare list could be xyzw or wxyz"),
        ({**HERE, "orientation": dict.fromkeys("xyzw", 0)}, r"\.orientation: a quaternion of all zeros"),
        ({**HERE, "frame": "center_of_mass", "rpy": [0, 0, 0]}, "has a position, but no axes"),
        ({**HERE, "free": ["x", "y", "z"]}, "no position is left"),
        ({**HERE, "free": ["rz"]}, "'rz' cannot be free in this task. Choose from: x, y, z"),
        ({**HERE, "rpy": [0, 0, 0], "free": ["rx", "ry"]}, "only one axis can be free"),
        ({**HERE, "at": 1.5}, r"\.at: 1.5 s is after the end of the motion, at 1 s"),
        ({**HERE, "during": [0.6, 0.2]}, r"\.during: expected \[T0, T1\]"),
        ({**HERE, "at": 0.5, "during": [0, 1]}, "either at or during"),
        ({**HERE, "within_angle": 0.1}, "has no angle. Did you mean 'within'"),
        ({**HERE, "same_level": True}, "the first task has no task before it"),
        ({"frame": "gaze", "axis": "up", "direction": "z"}, r"\.axis: expected three numbers or one of x, y, z"),
        ({"frame": "gaze", "axis": "z", "direction": [0, 0, 0]}, r"\.direction: it is all zeros"),
        ({"frame": "gaze", "inside": {"ball": {}}}, r"\.inside.ball: unknown key"),
        ({"frame": "gaze", "path": [{"time": 0, "position": [0, 0, 0]}] * 2}, r"path\[1\].time: the times must rise"),
        ({"joints": {"LElbow": 0}}, r"\.joints.LElbow: .*Did you mean 'LElbj'"),
    ],
)
def test_a_wrong_task_is_refused_by_key_and_cause(keys, message):
    with pytest.raises(prioc_ros.InputError, match=message) as caught:
        prioc_ros.Problem(ROBOT, [{"name": "task", **keys}], duration=1.0)
    assert str(caught.value).startswith("tasks[0]")
