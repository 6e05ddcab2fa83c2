"""Runs a launch file with stand-ins for the launch packages, and lists what it would start if every step went well."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

from prioc_ros.ros.command_watch import ENGAGED

LAUNCH = Path(__file__).parents[2] / "launch"
_MODULES = """ament_index_python.packages launch launch.actions launch.event_handlers launch.events
    launch.events.process launch_ros launch_ros.actions launch_ros.parameter_descriptions"""
_RECORDED = """DeclareLaunchArgument ExecuteProcess IncludeLaunchDescription Node OnProcessIO OpaqueFunction
    RegisterEventHandler"""


def _recorder(kind):
    return lambda *given, **options: SimpleNamespace(**{"kind": kind, "given": given, "on_exit": None, **options})


def declared_arguments(file):
    return {action.given[0]: action for action in _description(file) if action.kind == "DeclareLaunchArgument"}


def started(file, **arguments):
    """The nodes and processes. Each has ``after``: those that must have ended, or have spoken, before it starts."""
    context = SimpleNamespace(launch_configurations=dict(arguments), is_shutdown=False)
    return list(_visit(_description(file), context, ()))


def _description(file):
    modules = {name: MagicMock() for name in _MODULES.split()}
    for module in modules.values():
        module.configure_mock(LaunchDescription=list, ParameterValue=lambda value, **_: value)
        module.configure_mock(**{kind: _recorder(kind) for kind in _RECORDED.split()})
    # Only these entries are restored: a module that the file imports must stay imported.
    saved = {name: sys.modules.get(name) for name in modules}
    sys.modules.update(modules)
    try:
        return runpy.run_path(str(LAUNCH / file))["generate_launch_description"]()
    finally:
        for name, module in saved.items():
            sys.modules.pop(name) if module is None else sys.modules.update({name: module})


def _visit(actions, context, after):
    for action in actions:
        if action.kind == "DeclareLaunchArgument":
            value = context.launch_configurations.setdefault(action.given[0], action.default_value)
            assert action.choices is None or value in action.choices
        elif action.kind == "OpaqueFunction":
            yield from _visit(action.function(context), context, after)
        elif action.kind == "IncludeLaunchDescription":
            assert dict(action.launch_arguments).keys() <= declared_arguments(action.given[0]).keys()
            context.launch_configurations.update(action.launch_arguments)
            yield from _visit(_description(action.given[0]), context, after)
        elif action.kind == "RegisterEventHandler":
            (handler,) = action.given
            assert handler.on_stdout(SimpleNamespace(text=b"something else")) is None
            follower = handler.on_stdout(SimpleNamespace(text=ENGAGED.encode()))
            yield from _visit([follower], context, (*after, handler.target_action))
        else:
            action.after = after
            yield action
            if getattr(action, "executable", "") in ("create", "spawner"):
                yield from _visit(action.on_exit(SimpleNamespace(returncode=0), context), context, (*after, action))
