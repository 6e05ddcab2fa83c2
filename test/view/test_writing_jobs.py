"""The edits of the viewer's panel, and the file that they give. No browser is needed for these."""

import json
import random
import re
from contextlib import suppress

import numpy as np
import pytest
import yaml
from support.every_key import write_scene
from support.shown_job import ARM

from prioc_ros import InputError
from prioc_ros.view.live.draft import SETTINGS, load_draft
from prioc_ros.view.live.editor import GOAL, PART, SHAPE, TEXT, Editor
from prioc_ros.view.live.new_items import GOALS, REGIONS, SOLIDS, shapes_in
from prioc_ros.view.live.respelling import readable, respelled
from prioc_ros.view.live.source import problem_text
from prioc_ros.yaml_reader import read_yaml

JOB = """\
# Line 3, station 2. Größe: 手
format: 1
robot: {model: arm.urdf}   # rev. B
start: {joint1: -1, joint2: 1.2}

obstacles:
  - name: can   # 0.33 l
    box:
      center: [0.99, 0, -0.2]   # measured
      size: [8e-2, 0.08, 0.080]
    mass: .5
  - {name: post, sphere: {center: [0.2, 0.5, 0.2], radius: 0.1}, allow: [can]}

events:
- {name: grasp, wait: 0.4, attach: {object: can, to: tip}}  # the gripper is slow
- {name: over}
- {name: place, detach: can}
tasks:
  # This one matters most.
  - name: take
    frame: tip
    relative_to: can
    at: grasp
    any_of:
      - {position: [-0.12, 0, 0]}   # from behind
      - {position: [0, 0, 0.12]}    # from above
  # Into the rack.
  - {name: put, frame: can, at: place, position: [0.5, 0, 0.9]}
  - during: [grasp, place]
    name: upright
    frame: can
    axis: z
    direction: [0, 0, 2]
    within_angle: 1.5
    required: false
# The end.
"""


def opened(folder, text=JOB):
    (folder / "arm.urdf").write_text(ARM)
    (folder / "job.yaml").write_bytes(text.encode())
    return Editor(load_draft(folder / "job.yaml"), 0.1)


@pytest.fixture
def editor(tmp_path):
    return opened(tmp_path)


def pick(editor, name):
    editor.select(next(index for index, item in editor.draft.items.items() if item.name == name))


def enter(editor, name, key, *texts):
    """Returns why it was refused, if it was."""
    editor.select(SETTINGS) if name is None else pick(editor, name)
    editor.enter(editor.selected, key, texts)
    return editor.refusal and editor.refusal.cause


def text_of(editor):
    return problem_text(editor.opened, editor.draft, absolute=False)


def assert_saved_whole(editor, folder):
    (folder / "elsewhere").mkdir(exist_ok=True)
    for path, absolute in ((folder / "saved.yaml", False), (folder / "elsewhere" / "saved.yaml", True)):
        path.write_bytes(problem_text(editor.opened, editor.draft, absolute).encode())
        again = load_draft(path)
        assert (again.lists, again.settings) == (editor.draft.lists, editor.draft.settings)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_save_changes_only_what_was_edited(tmp_path, ending):
    editor = opened(tmp_path, JOB.replace("\n", ending))
    assert text_of(editor) == JOB.replace("\n", ending)
    enter(editor, "can", "mass", "250 g")
    editor.move(editor.selected, np.array([0.99, 0, -0.25]))
    enter(editor, "grasp", "wait", "")
    enter(editor, "upright", "at", "over")
    enter(editor, "take", PART, "1")
    editor.move(editor.selected, np.array([0, 0, 0.15]))
    enter(editor, None, "clearance", "2 mm")
    changes = {
        "mass: .5": "mass: 0.25",
        "0, -0.2]": "0, -0.25]",
        "wait: 0.4, ": "",
        "during: [grasp, place]\n    ": "",
        "required: false": "required: false\n    at: over\nclearance: 0.002",
        "0, 0.12]": "0, 0.15]",
    }
    expected = JOB
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert text_of(editor) == expected.replace("\n", ending)
    assert_saved_whole(editor, tmp_path)


def test_comments_go_with_their_entries(editor):
    pick(editor, "put")
    editor.reorder(-1)
    enter(editor, "take", PART, "0")
    editor.add_part("any_of")
    pick(editor, "grasp")
    editor.add("events", "event")
    text = text_of(editor)
    assert "tasks:\n  # Into the rack.\n  - {name: put," in text
    assert "0.9]}\n  # This one matters most.\n  - name: take" in text
    assert "# the gripper is slow\n- {name: event}\n- {name: over}" in text
    assert sorted(re.findall("#.*", text)) == sorted(re.findall("#.*", JOB))


@pytest.mark.parametrize(
    ("text", "new", "expected"),
    [
        ("a: &x [1, 2]  # A\nb: *x  # B\n", {"a": [1, 3], "b": [1, 2]}, "a: &x [1, 3]  # A\nb: [1, 2]  # B\n"),
        ("a: &x [1, 2]\nb: *x\nc: 1\n", {"a": [1, 2], "b": [1, 2], "c": 2}, "a: &x [1, 2]\nb: *x\nc: 2\n"),
        (
            "a: &x {p: 1}\nb: {<<: *x, q: 1}",
            {"a": {"p": 1}, "b": {"p": 2, "q": 1}},
            "a: &x {p: 1}\nb: {<<: *x, q: 1, p: 2}",
        ),
        ("# A\na: &x {p: 1}\nb: {<<: *x, q: 1}", {"a": {"p": 1}, "b": {"q": 1}}, "# A\na: {p: 1}\nb: {q: 1}\n"),
        ("a:  # none yet\n# - {p: 0}\nb: 1", {"a": [{"p": 1}], "b": 1}, "a:\n  - {p: 1}  # none yet\n# - {p: 0}\nb: 1"),
        ("---\na:\n  - 1  # x\n  - 2\n...\n", {"a": [1, "1e3"]}, '---\na:\n  - 1  # x\n  - "1e3"\n...\n'),
    ],
)
def test_anchors_and_blanks_stay_as_far_as_they_can(text, new, expected):
    assert respelled(text, new) == expected


def test_a_new_name_is_followed_and_a_removal_says_what_went_with_it(editor):
    name = '<b>"tin", 1'
    assert not enter(editor, "can", "name", name)
    assert not enter(editor, "grasp", "name", "take it")
    problem = editor.draft.problem()
    assert (problem.events[0].attach.object, problem.events[2].detach, problem.obstacles[1].allow) == (
        name,
        name,
        (name,),
    )
    assert (problem.tasks[0].any_of[1].relative_to, problem.tasks[2].during) == (name, ("take it", "place"))
    pick(editor, "post")
    assert [row.read(row.texts()) for row in editor.rows() if row.key == "allow"] == [[name]]

    pick(editor, "place")
    editor.remove()
    assert editor.note == "Removed event 'place'. Removed with it: task 'put'. No longer naming it: task 'upright'."
    assert editor.draft.problem().tasks[1].during == ("take it", "over")
    pick(editor, name)
    with pytest.raises(InputError, match="no task would be left"):
        editor.remove()


@pytest.mark.parametrize(
    ("name", "key", "texts", "cause"),
    [
        ("put", "at", ["plaec"], "there is no event 'plaec'. Did you mean 'place'?"),
        ("upright", "during", ["place", "grasp"], "the window runs backwards"),
        ("grasp", "detach", ["can"], "'can' is not held at 'grasp'"),
        ("over", "name", ["grasp"], "two events are named 'grasp'"),
        ("can", "mass", ["heavy"], "expected a number, in kg or g, got 'heavy'"),
        ("can", "box.size", ["1", "-1", "1"], "-1"),
        ("can", "name", [""], "required"),
        ("post", TEXT, ["{name: post, mesh: {file: ../other.stl}}"], "only a file in or below the problem's folder"),
        ("put", TEXT, ["name: [put"], "not valid YAML"),
        (None, "start", ["{joint9: 1}"], "joint9"),
    ],
)
def test_a_wrong_entry_names_its_cause_and_changes_nothing(editor, name, key, texts, cause):
    assert cause in enter(editor, name, key, *texts)
    assert (editor.draft, list(editor.history.done)) == (editor.opened, [])


def test_a_drag_is_one_step_and_a_new_edit_ends_the_redo(editor):
    pick(editor, "put")
    for x in (0.6, 0.7):
        editor.move(editor.selected, np.array([x, 0, 0.9]), gesture="drag")
    editor.reset()
    editor.undo()
    assert "[0.7, 0, 0.9]" in text_of(editor)
    editor.undo()
    assert (text_of(editor), editor.note) == (JOB, "Undone: move task 'put'.")
    editor.copy()
    assert not editor.history.undone


def test_every_kind_can_be_added_and_a_new_goal_is_where_the_tool_is(editor, tmp_path):
    (tmp_path / "part.obj").write_text("v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    editor.posture = np.array([-0.5, 0.3])
    kinematics = editor.draft.original.robot.kinematics(editor.posture)
    for kind in GOALS:
        pick(editor, "over")
        editor.add("tasks", kind)
        task = editor.draft.items[editor.selected]
        terms = task.terms(editor.draft.setting.robot, editor.posture)
        assert task.instants[1] == "over"
        assert max(term.at(np.array([9.0])).error(kinematics)[0] for term in terms) < 1e-3
    for kind in (*SOLIDS, *shapes_in(tmp_path)):
        editor.add("obstacles", kind)
    assert len(editor.draft.problem().obstacles) == 8
    assert "file: ./part.obj" in text_of(editor).replace('"', "")
    assert_saved_whole(editor, tmp_path)


def test_each_row_and_each_text_reads_back_as_it_is_shown(tmp_path):
    editor = Editor(load_draft(write_scene(tmp_path)), 0.1)
    for index in (SETTINGS, *editor.draft.items):
        editor.select(index)
        assert read_yaml(readable(editor.keys())) == editor.keys()
        for row in editor.rows():
            assert row._replace(value=row.read(row.texts())).texts() == row.texts()


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_edited_is_saved_and_can_be_undone_and_done_again(tmp_path, seed):
    text = [JOB, json.dumps(read_yaml(JOB), indent=1), yaml.safe_dump(read_yaml(JOB))][seed]
    editor, draw = opened(tmp_path, text), random.Random(seed)
    words = ["", "0.2", "1,5", "tip", "can", "over", "grasp", "z", "true", "no", "a: b", "1e3"]

    def enter_any():
        row = draw.choice(editor.rows())
        editor.enter(editor.selected, row.key, [draw.choice(words) for _ in row.entry.cells])

    edits = [
        *[enter_any] * 6,
        lambda: editor.add("tasks", draw.choice(GOALS)),
        lambda: editor.add("obstacles", draw.choice(SOLIDS)),
        lambda: editor.add("events", "event"),
        lambda: editor.reorder(draw.choice([-1, 0, 1])),
        lambda: editor.move(editor.selected, np.array([draw.random(), 1, 0.5])),
        lambda: is_task() and editor.add_part("path" if has("path") else "any_of"),
        lambda: is_task() and editor.enter(editor.selected, GOAL, [draw.choice(GOALS)]),
        lambda: has("inside") and editor.enter(editor.selected, SHAPE, [draw.choice(REGIONS)]),
        editor.remove_part,
        editor.remove,
        editor.copy,
    ]

    def has(key):
        return getattr(editor.draft.items.get(editor.selected), key, None)

    def is_task():
        return editor.selected in editor.draft.order

    for step in range(80):
        editor.select(draw.choice([SETTINGS, *editor.draft.items]))
        with suppress(InputError):
            draw.choice(edits)()
        if step % 20 == 19:
            assert_saved_whole(editor, tmp_path)
    last, count = text_of(editor), len(editor.history.done)
    assert count > 10
    assert seed or ("# rev. B" in last and last.endswith("# The end.\n"))
    for go, expected in ((editor.undo, text), (editor.redo, last)):
        for _ in range(count):
            go()
        assert text_of(editor) == expected
