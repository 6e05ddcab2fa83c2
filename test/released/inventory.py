"""All that the package offers by name, as plain data. `record.py` took the same from the release."""

import ast
import dataclasses
import enum
import inspect
import re
from importlib import import_module
from pathlib import Path

import click

import prioc_ros
from prioc_ros.cli.entry import _prioc

ROOT = Path(prioc_ros.__file__).parents[1]

PACKAGES = ["", ".cli", ".control", ".planning", ".problem", ".robot", ".sim", ".tasks"]
PACKAGES += [".planning.paper", ".planning.smoothing", ".planning.weighted"]
# What the manual and the examples use, or lead to, outside any `__all__`.
FURTHER = {
    ".cli.results": ["Results"],
    ".control.minimum_jerk": ["MinimumJerkReference"],
    ".resources": ["resource_path"],
    ".sim.mujoco_simulator": ["MujocoSimulator"],
    ".sim.tracking": ["Push", "track_plan"],
    ".tasks.distances": ["Distance"],
    ".tasks.frame_task": ["FrameTask"],
}
# These come from `load_robot` and from a robot's methods.
NOT_CONSTRUCTED = {"Frame", "Kinematics", "Robot"}
INTERNAL = {"twin", "tree"}


def python_names():
    """Where each name is imported from, and what each class and function is like."""
    modules = {f"prioc_ros{name}": import_module(f"prioc_ros{name}").__all__ for name in PACKAGES}
    modules |= {f"prioc_ros{name}": names for name, names in FURTHER.items()}
    objects = {name: getattr(import_module(module), name) for module, names in modules.items() for name in names}
    classes = {name: value for name, value in objects.items() if inspect.isclass(value)}
    calls = {name: value for name, value in objects.items() if inspect.isfunction(value)}
    for name, kind in classes.items():
        if name not in NOT_CONSTRUCTED and inspect.isfunction(kind.__init__) and not issubclass(kind, enum.Enum):
            calls[name] = kind
        for member in _members(kind):
            if inspect.isfunction(method := getattr(kind, member)) or inspect.ismethod(method):
                calls[f"{name}.{member}"] = method
    return {
        "modules": {module: sorted(names) for module, names in modules.items()},
        "classes": {name: _class(kind, classes) for name, kind in classes.items()},
        "calls": {name: _parameters(call) for name, call in calls.items()},
        "attributes": {type(value).__name__: _public(dir(value)) for value in _instances()},
        "solvers": list(objects["SOLVERS"]),
        "modes": {mode.name: mode.value for mode in objects["Mode"]},
    }


def _public(names):
    return [name for name in names if not name.startswith("_") and name not in INTERNAL]


def _members(kind):
    """Without those that Python's own classes bring, which vary with its version."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("prioc_ros")]
    return sorted({name for base in own for name in _public(vars(base))})


def _class(kind, classes):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {
        "bases": [name for name, base in classes.items() if base in kind.__mro__[1:]],
        "members": _members(kind),
        "abstract": sorted(getattr(kind, "__abstractmethods__", ())),
        "fields": _public(fields),
        "tuple": list(getattr(kind, "_fields", ())),
    }


def _parameters(call):
    """``positional`` names in order, and each name's default as text, or None if it has to be given."""
    found = {"positional": [], "defaults": {}}
    for name, parameter in inspect.signature(call).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            found["defaults"]["**"] = ""
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            found["positional"].append(name)
        default = "a function" if inspect.isfunction(parameter.default) else repr(parameter.default)
        found["defaults"][name] = None if parameter.default is parameter.empty else default
    return found


def _instances():
    """Of the classes whose attributes are set as they are made."""
    from prioc_ros.control import Controller
    from prioc_ros.sim.mujoco_simulator import MujocoSimulator

    robot = prioc_ros.load_robot("coman")
    posture = [0.0] * robot.size
    return robot, robot.kinematics(posture), Controller(robot), MujocoSimulator(robot, posture)


def flags():
    """For each command's flags, and its arguments by place: how many values each takes, and which."""
    context = click.Context(_prioc)
    commands = {"": _prioc} | {name: _prioc.get_command(context, name) for name in _prioc.list_commands(context)}
    found = {}
    for name, command in commands.items():
        arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
        for parameter in command.params:
            spellings = [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else parameter.opts
            for spelling in (*spellings, *parameter.secondary_opts):
                found[f"prioc {name} {spelling}".replace("  ", " ")] = {
                    "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
                    "repeats": parameter.multiple,
                    "required": parameter.required,
                    "choices": list(getattr(parameter.type, "choices", ())),
                }
    return found


def ros_names():
    """What can be read from the sources with no ROS installed."""
    calls = [
        node
        for file in sorted(ROOT.glob("prioc_ros/ros/**/*.py"))
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Call)
    ]
    interfaces = (file for folder in ("msg", "srv", "action") for file in sorted(ROOT.glob(f"{folder}/*.{folder}")))
    return {
        "interfaces": [line for file in interfaces for line in _interface(file)],
        "names": sorted({name for call in calls if (name := _ros_name(call))}),
        "launch arguments": [line for file in sorted(ROOT.glob("launch/*.py")) for line in _launch_arguments(file)],
        "executables": sorted(file.name for file in ROOT.glob("scripts/prioc_*")),
        "make targets": re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)[1].split(),
    }


def _interface(file):
    """Each field and constant, with the part that it is in: a request is part 0, and its response part 1."""
    for index, part in enumerate(re.sub("#.*", "", file.read_text("utf-8")).split("---")):
        yield from (f"{file.name} {index}: {' '.join(line.split())}" for line in part.splitlines() if line.strip())


_ROLES = {"create_publisher": "publishes", "create_subscription": "reads", "ActionServer": "serves"}
_ROLES |= {"create_service": "serves", "create_waiting_service": "serves"}


def _ros_name(call):
    """A topic, service or action with its type, or a parameter with its default."""
    function = getattr(call.func, "attr", getattr(call.func, "id", ""))
    words = [ast.unparse(argument) for argument in call.args]
    place = next((at for at, word in enumerate(words) if word.startswith("'")), None)
    if not place:
        return None
    if function in _ROLES:
        return f"{_ROLES[function]} {words[place]}: {words[place - 1].rpartition('.')[2]}"
    if function in ("declare", "declare_names") and place == 1:
        literal = function == "declare" and isinstance(call.args[2], ast.Constant)
        return f"parameter {words[1]}" + (f" = {words[2]}" if literal else "")
    return None


def _launch_arguments(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "ARGUMENTS":
            for name, default, *_ in (row.elts for row in node.value.elts):
                yield f"{file.name} {name.value}" + (f":={default.value}" if isinstance(default, ast.Constant) else "")
