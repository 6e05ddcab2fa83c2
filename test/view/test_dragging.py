"""A drag's messages, in the orders that a busy machine gives them. The test takes the steps of the page's thread."""

import asyncio

import pytest
from support import robots

from prioc_ros import PoseTask, PositionTask, Problem, robot_from_urdf
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.replanner import Outcome

messages = pytest.importorskip("viser._messages")

HANDLE = "/items/1/handle"
GRAB, RELEASE = messages.TransformControlsDragStartMessage(HANDLE), messages.TransformControlsDragEndMessage(HANDLE)


def pull(height):
    return messages.TransformControlsUpdateMessage(HANDLE, (1, 0, 0, 0), (0.3, 0, height))


class Page:
    def __init__(self, server):
        from prioc_ros.view.live.session import Session

        tasks = [PositionTask("first", "tip", [0.6, 0, 0.3]), PoseTask("second", "tip", [0.3, 0, 0.3], rpy=[0, 0, 0])]
        draft = Draft.of(Problem(robot_from_urdf(robots.planar_arm()), tasks, 1.0, start={"joint1": -1, "joint2": 1.2}))
        self.server, self.session = server, Session(server, draft, "reach.yaml")
        self.editor, self.arrows = self.session._editor, server.scene.get_handle_by_name(HANDLE)

    def send(self, *sent):
        for message in sent:
            heard = self.server._websock_server._handle_incoming_message(0, message)
            asyncio.run_coroutine_threadsafe(heard, self.server.get_event_loop()).result(60)

    def act(self, *action):
        self.session._later(self.session._act, None, *action)

    def heights(self):
        """Of the goal and of its arrows, once all is answered."""
        while not self.session._actions.empty():
            self.session._step()
        return self.editor.draft.items[1].position[2], self.arrows.position[2]


@pytest.fixture
def page():
    from prioc_ros.view.live.server import serving

    with serving("127.0.0.1", 0, "reach.yaml") as server:
        yield Page(server)


def test_a_plan_that_is_shown_while_a_drag_waits_for_its_turn_does_not_take_it_back(page):
    page.session._later(page.session._receive, Outcome(page.editor.draft))
    page.send(GRAB, pull(0.5))
    page.session._step()
    assert page.arrows.position[2] == 0.5
    page.send(RELEASE)
    page.act("let_go")
    assert page.heights() == (0.5, 0.5)


def test_taking_hold_does_not_take_back_an_entry_that_waits_for_its_turn(page):
    page.act("place", 1, 2, 0.4)
    page.send(GRAB, RELEASE)
    page.act("let_go")
    assert page.heights() == (0.4, 0.4)


def test_the_rings_wait_for_the_end_of_a_drag_and_a_late_move_is_part_of_it(page):
    page.send(GRAB, pull(0.4))
    assert (page.heights(), page.editor.selected, page.arrows.disable_rotations) == ((0.4, 0.4), 1, True)
    page.act("let_go")
    page.send(pull(0.5))
    assert (page.heights(), page.arrows.disable_rotations) == ((0.5, 0.5), False)
    page.send(GRAB, pull(0.6))
    page.act("let_go")
    for height in (0.5, 0.3):
        page.act("undo")
        assert page.heights() == (height, height)
