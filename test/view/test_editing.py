"""What the viewer's edits do to a problem, and how the plan follows them."""

import queue
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import robots
from support.every_key import OBSTACLES, TASKS, write_scene

import prioc_ros
from prioc_ros import (
    InputError,
    Obstacle,
    OrientationTask,
    PositionTask,
    Problem,
    Sphere,
    load_problem,
    robot_from_urdf,
)
from prioc_ros.tasks import level_of_each
from prioc_ros.view.live import replanner
from prioc_ros.view.live.draft import Draft, load_draft
from prioc_ros.view.live.handles import handle_of, moved
from prioc_ros.view.live.parts import part_of
from prioc_ros.view.live.source import problem_text
from prioc_ros.view.live.wording import asked, label

SHIFT = np.array([0.05, -0.02, 0.03])
TURN = Rotation.from_rotvec([0.2, -0.1, 0.3]).as_matrix()


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return load_problem(write_scene(tmp_path_factory.mktemp("scene")))


def arm_draft(*names):
    tasks = [PositionTask(name.strip("+"), "tip", [0.6, 0, 0.3], same_level="+" in name) for name in names]
    robot = robot_from_urdf(robots.planar_arm())
    return Draft.of(Problem(robot, tasks, 0.5, start={"joint1": -1, "joint2": 1.2}))


@pytest.mark.parametrize("index", range(len(TASKS) + len(OBSTACLES)))
def test_a_handle_stays_where_it_is_put(scene, index):
    item, start = part_of(Draft.of(scene).items[index], None), scene.start_state.position
    before = handle_of(item, scene, start)
    if item.name == "posture":
        assert before is None
        return
    assert moved(item, scene, before.position.astype(np.float32).astype(float), before.rotation) is item
    after = handle_of(moved(item, scene, before.position + SHIFT, TURN @ before.rotation), scene, start)
    assert before.slides or before.turns
    assert after.position == pytest.approx(before.position + before.slides * SHIFT, abs=1e-4)
    expected = (TURN if before.turns else np.eye(3)) @ before.rotation
    columns = [2] if item.name in ("direction", "tilt", "cone", "plane", "outside_plane") else [0, 1, 2]
    assert after.rotation[:, columns] == pytest.approx(expected[:, columns], abs=1e-7)


@pytest.mark.parametrize("name", ["position", "offset", "pose", "pose_rpy", "orientation", "rpy"])
def test_a_handle_put_on_the_tool_leaves_no_error(scene, name):
    task = next(task for task in scene.tasks if task.name == name)
    kinematics = scene.robot.kinematics(scene.start_state.position + 0.4)
    own, reference = (kinematics.placement(frame(scene.robot))[0] for frame in (task.own_frame, task.reference))
    tool = np.linalg.inv(reference) @ own
    edited = replace(moved(task, scene, tool[:3, 3], tool[:3, :3]), within=0, within_angle=0)
    assert max(term.error(kinematics)[0] for term in edited.terms(scene.robot, scene.start_state.position)) < 1e-4


@pytest.mark.parametrize(
    ("before", "name", "step", "after"),
    [
        ("a b c", "b", -1, "b a c"),
        ("a b c", "b", 1, "a c b"),
        ("a b c", "a", -1, "a b c"),
        ("a b c", "c", 1, "a b c"),
        ("a +b c", "b", -1, "b a c"),
        ("a +b c", "a", 1, "b a c"),
        ("a +b c", "c", -1, "c a +b"),
        ("a b c", "c", 0, "a b +c"),
        ("a b +c", "b", 0, "a +b c"),
        ("a b c", "a", 0, "a b c"),
    ],
)
def test_reordering_keeps_the_other_tasks_levels(before, name, step, after):
    draft, index = arm_draft(*before.split()), "abc".index(name)
    tasks = (draft.reordered(index, step) if step else draft.joined(index)).problem().tasks
    assert " ".join("+" * task.same_level + task.name for task in tasks) == after
    assert level_of_each(tasks)[0] == 0


def started_replanner(deliver):
    planner = replanner.Replanner(deliver)
    threading.Thread(target=planner.serve, daemon=True).start()
    return planner


def outcomes_until_final(delivered):
    outcomes = [delivered.get(timeout=120)]
    while not outcomes[-1].final:
        outcomes.append(delivered.get(timeout=120))
    return outcomes


def test_a_drag_skips_to_its_newest_place_and_at_rest_gives_the_plan_of_the_file(monkeypatch):
    draft, delivered, calls, gate = arm_draft("a"), queue.Queue(), [], threading.Event()
    solve = prioc_ros.plan

    def spy(problem, **options):
        calls.append((problem.tasks[0].position[0], "warm_start" in options))
        return solve(problem, **options)

    def deliver(outcome):
        delivered.put(outcome)
        if outcome.final:
            gate.wait(120)

    monkeypatch.setattr(prioc_ros, "plan", spy)
    planner = started_replanner(deliver)
    planner.submit(draft)
    outcomes_until_final(delivered)
    for x in (1.0, 2.0, 3.0):
        planner.submit(draft.with_item(0, replace(draft.items[0], position=[x, 0, 0.3])), dragging=True)
    gate.set()
    quick, *_, final = outcomes_until_final(delivered)
    assert calls == [(0.6, False), (3.0, True), (3.0, False)]
    assert callable(vars(quick.plan.tasks[0])["reason"])
    assert "out of reach" in vars(final.plan.tasks[0])["reason"]
    assert final.plan.trajectory.positions == pytest.approx(solve(final.problem).trajectory.positions)


def test_a_solve_is_given_up_for_a_newer_edit(monkeypatch):
    first, second, delivered, solve = arm_draft("a"), arm_draft("b"), queue.Queue(), prioc_ros.plan

    def overtaken(problem):
        if problem.tasks[0].name == "a":
            planner.submit(second)
        return solve(problem)

    monkeypatch.setattr(prioc_ros, "plan", overtaken)
    planner = started_replanner(delivered.put)
    planner.submit(first)
    assert [outcome.draft for outcome in outcomes_until_final(delivered)] == [second, second]


def test_an_edit_without_a_plan_is_told_and_the_next_is_planned():
    problem = arm_draft("a").original
    held = Obstacle("cup", Sphere([0, 0, 0], 0.05), held_by="tip")
    draft = Draft.of(replace(problem, obstacles=[held, Obstacle("ball", Sphere([0, 3, 0], 0.05))]))
    delivered = queue.Queue()
    planner = started_replanner(delivered.put)
    for edited, failure in [
        (draft.with_item(2, Obstacle("ball", Sphere([0, 0, 0], 2))), "ball"),
        (draft.with_item(0, PositionTask("a", "tip", [3, 0, 0], required=True)), "the required task 'a' is missed"),
        (draft.with_item(0, OrientationTask("a", "tip", rpy=[0.5, 0, 0], required=True)), "is missed by 28.65 deg"),
        (draft, ""),
    ]:
        planner.submit(edited)
        final = outcomes_until_final(delivered)[-1]
        assert failure in final.failure
        assert (final.plan is None) == bool(failure)


def test_an_obstacle_on_the_start_is_saved_and_opens_again(tmp_path):
    draft = load_draft(write_scene(tmp_path))
    ball, path = len(TASKS), tmp_path / "edited.yaml"
    edited = draft.with_item(ball, Obstacle("sphere", Sphere([0, 0, 0], 3.0))).reordered(0, 1)
    path.write_text(problem_text(draft, edited))
    with pytest.raises(InputError, match="starts in collision"):
        load_problem(path)
    opened = load_draft(path)
    assert (opened.tasks, opened.obstacles) == (edited.tasks, edited.obstacles)
    assert opened.with_item(ball, draft.items[ball]).problem().obstacles == draft.original.obstacles

    path.write_text(problem_text(draft, edited).replace("joint2: 0.5", "joint9: 0.5"))
    with pytest.raises(InputError, match=r"edited\.yaml: start\.joint9"):
        load_draft(path)


def test_every_kind_of_task_says_what_it_asks(scene):
    words = {task.name: asked(task) for task in scene.tasks}
    expected = {
        "position": "Position of tool · z free · within 10 mm · at the end · required",
        "offset": "Position of tool · relative to link1 · offset from the start · at 0.5 s",
        "pose": "Pose of tool · x, rz free · at the end",
        "orientation": "Orientation of tool · within 5.73 deg · from 0.2 s to 0.8 s",
        "tilt": "Axis -x of tool along a direction · offset from the start · at the end",
        "look_at": "Axis x of tool looking at a point · at the end",
        "path": "Path of tool · from 0.1 s to 0.9 s",
        "cone": "tool must be inside a cone · at the end",
        "outside_box": "tool must stay outside a box · at the end",
        "posture": "Posture of joint2 · offset from the start · at the end",
    }
    assert {name: words[name] for name in expected} == expected
    assert label(next(task for task in scene.tasks if task.name == "outside_box"), 1) == "2  outside_box (stay outside)"


def test_a_click_takes_a_goal_before_a_shape_and_then_what_lies_behind():
    trimesh = pytest.importorskip("trimesh")
    from prioc_ros.view.live.picking import Surfaces, picked

    def at(x, turn=(0, 0, 0)):
        placement = np.eye(4)
        placement[:3, :3], placement[0, 3] = Rotation.from_rotvec(turn).as_matrix(), x
        return placement

    plank, ball = Surfaces(shape=trimesh.creation.box([0.1, 0.1, 2])), Surfaces(trimesh.creation.icosphere(2, 0.1))
    upright, lying = (0, 0, 0), (np.pi / 2, 0, 0)
    items = {0: (plank, at(3, lying)), 1: (plank, at(1, lying)), 2: (ball, at(2)), 3: (plank, at(2, upright))}
    items[4] = (plank, at(-1, lying))  # behind the camera

    def click(y, selected):
        return picked(items, np.array([0, y, 0.0]), np.array([1.0, 0, 0]), selected)

    assert [click(0.5, selected) for selected in (2, 1, 0)] == [1, 0, 1]
    assert [click(0.0, selected) for selected in (1, 2)] == [2, 2]
    assert click(1.5, 3) == 3


def test_a_window_in_words_is_shown_and_saved_in_words(scene, tmp_path):
    draft = Draft.of(scene)
    index = [task.name for task in scene.tasks].index("rpy")
    edited = moved(draft.items[index], scene, np.zeros(3), TURN)
    (tmp_path / "edited.yaml").write_text(problem_text(draft, draft.with_item(index, edited)))
    assert load_problem(tmp_path / "edited.yaml").tasks[index].during == ("start", "end")
    assert asked(edited).endswith("from start to end")
