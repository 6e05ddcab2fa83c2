"""When prioc_guard trusts the commands. test_upstream.py has it switch real controllers."""

import runpy
import sys
from types import SimpleNamespace

import pytest
from std_srvs.srv import Trigger
from support.ros_plant import state_message

from prioc_ros.ros.command_watch import CommandWatch


def play(watch, first, last, answer_each=1):
    """States from one millisecond to another, with a command after every so many."""
    for step in range(first, last):
        watch.on_state(100 + step * 1e-3)
        if answer_each and step % answer_each == 0:
            watch.on_command()
    return watch


def test_commands_are_trusted_only_once_they_have_flowed_for_a_while():
    watch = play(CommandWatch(0.1), 0, 500, answer_each=0)
    assert watch.stopped
    assert not play(watch, 500, 790).steady
    assert play(watch, 790, 810).steady


def test_they_count_as_stopped_after_the_timeout_and_must_prove_themselves_again():
    watch = play(CommandWatch(0.1), 0, 400)
    assert not play(watch, 400, 498, answer_each=0).stopped
    assert play(watch, 498, 503, answer_each=0).stopped
    assert not play(watch, 503, 700).steady
    assert play(watch, 700, 810).steady


def test_a_controller_that_drops_most_states_is_not_given_up():
    assert play(CommandWatch(0.1), 0, 2001, answer_each=25).steady


def test_a_jump_of_the_stamps_either_way_is_not_blamed_on_the_controller():
    watch = play(play(CommandWatch(0.1), 0, 400), 400, 401, answer_each=0)
    assert not play(watch, 5000, 5002, answer_each=0).stopped
    assert not play(play(watch, 5002, 5010), 0, 20, answer_each=0).stopped
    assert play(watch, 20, 110, answer_each=0).stopped


def test_a_death_needs_no_timeout():
    watch = play(CommandWatch(0.1), 0, 400)
    watch.on_death()
    assert watch.stopped


@pytest.fixture
def guard(rig, monkeypatch):
    """The node, with a manager that switches at once. With ``mute`` set, its next answer to a switch is lost."""
    services = SimpleNamespace(ListControllers=Trigger, SwitchController=Trigger)
    monkeypatch.setitem(sys.modules, "controller_manager_msgs.srv", services)

    class Guard(runpy.run_module("prioc_ros.ros.guard_node")["GuardNode"]):
        active, mute, now = "standby_controller", False, 100.0

        def step(self, answered):
            self.now += 0.01
            self._on_state(state_message(self.now, [], []))
            if answered:
                self._on_command(b"")
            self.turn()

        async def _list(self):
            return {
                name: SimpleNamespace(state="active" if name == self.active else "inactive")
                for name in ("effort_controller", "standby_controller")
            }

        async def _switch(self, start, stop):
            (self.active,), mute, self.mute = start, self.mute, False
            if mute:
                raise ConnectionError("switch_controller does not answer")
            return True

    rig.nodes.append(node := Guard())
    rig.executor.add_node(node)
    return node


@pytest.mark.parametrize("mute", [False, True])
def test_the_standby_takes_over_even_if_the_switch_to_the_commands_went_unanswered(rig, guard, mute):
    rig.wait(lambda: guard._surveyed, lambda: guard.step(answered=False))
    guard.mute = mute
    rig.wait(lambda: guard.active == "effort_controller", lambda: guard.step(answered=True))
    rig.wait(lambda: guard.active == "standby_controller", lambda: guard.step(answered=False))
    assert not guard.mute
