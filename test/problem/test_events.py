"""What is wrong with a job is said in one line, with the key and the cause."""

import pytest
from support.jobs import CAN, GRASP, PUT, RELEASE, TABLE, TAKE, job

from prioc_ros import InputError

POINTS = [{"position": [0.4, 0, 0.3]}, {"position": [0.4, 0.2, 0.3]}]
SEAM = {"name": "seam", "frame": "tcp", "path": POINTS, "speed": 0.1, "during": ["grasp", "place"]}
EITHER = {"name": "either", "frame": "tcp", "any_of": POINTS}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tasks": [TAKE | {"at": "grap"}]}, "tasks[0].at: there is no event 'grap'. Did you mean 'grasp'?"),
        ({"tasks": [SEAM | {"during": ["place", "grasp"]}]}, "tasks[0].during: the window runs backwards"),
        ({"events": [RELEASE], "tasks": [PUT]}, "events[0].detach: 'can' is not held at 'place'"),
        ({"events": [GRASP, GRASP | {"name": "place"}]}, "events[1].attach: 'can' is already held by 'tcp'"),
        ({"events": [GRASP, GRASP]}, "events[1].name: two events are named 'grasp'"),
        ({"events": ["grasp"]}, "events[0]: an event has keys: write {name: grasp}"),
        ({"events": [GRASP | {"attach": "can"}]}, "events[0].attach: say what holds it"),
        (
            {"events": [GRASP | {"attach": {"object": "cam", "to": "tcp"}}]},
            "events[0].attach.object: there is no obstacle 'cam'",
        ),
        (
            {"events": [GRASP | {"attach": {"object": "can", "to": "base"}}]},
            "events[0].attach.to: no joint moves 'base'",
        ),
        (
            {"events": [GRASP | {"time": 2}, RELEASE | {"time": 2.1}]},
            "events[1].time: 2.1 s leaves no time after 'grasp'",
        ),
        ({"events": [GRASP, RELEASE | {"time": 2}], "duration": 5}, "duration: the last event ends the plan, at 2.2 s"),
        ({"events": [{"name": "now", "time": 0}], "tasks": [EITHER]}, "events[0].time: the last event ends the plan"),
        (
            {"events": [GRASP | {"time": 0}, RELEASE], "start_velocity": {"elbow_bend": 1}},
            "events[0].time: the robot rests",
        ),
        ({"events": [GRASP | {"wait": -1}]}, "events[0].wait: must be at least 0"),
        ({"events": [{"name": f"e{at}"} for at in range(65)]}, "events: there are 65 events, and the limit is 64"),
        ({"obstacles": [TABLE, CAN | {"mass": -1}]}, "obstacles[1].mass: must be"),
        ({"tasks": [EITHER | {"any_of": []}]}, "tasks[0].any_of: list 1 to 1000 goals, got 0"),
        (
            {"tasks": [EITHER | {"any_of": [POINTS[0], {"rpy": [0, 0, 0]}]}]},
            "tasks[0].any_of[1]: the goals must be of one kind",
        ),
        (
            {"tasks": [SEAM], "events": [GRASP | {"time": 1}, RELEASE | {"time": 9}]},
            "tasks[0].during: at 0.1 m/s the path",
        ),
        ({"tasks": [SEAM, SEAM | {"name": "slow", "speed": 0.05}]}, "tasks[1].during: at its speed the path takes 4 s"),
        ({"tasks": [EITHER | {"at": 0.5}]}, "tasks[0].at: alternatives are chosen at an event"),
        ({"tasks": [SEAM | {"during": [0.5, 2]}]}, "tasks[0].during: a path with a speed runs between two events"),
        ({"tasks": [SEAM | {"during": ["start", "place"]}]}, "tasks[0].during: 'grasp' lies within the path"),
        (
            {"tasks": [SEAM | {"path": [one | {"time": 1} for one in POINTS]}]},
            "tasks[0].path[0].time: a path with a speed has no times",
        ),
        (
            {"tasks": [SEAM], "events": [GRASP | {"time": 1}, RELEASE | {"time": 2}]},
            "tasks[0].during: at 0.1 m/s the path takes 2 s",
        ),
    ],
)
def test_bad_input_names_the_key_and_the_cause(keys, message):
    with pytest.raises(InputError) as refusal:
        job(**keys)
    assert str(refusal.value).startswith(message)
