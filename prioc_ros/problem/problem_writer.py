"""Writing a problem file."""

import hashlib
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import MISSING, Field, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike, check_path, replacing
from prioc_ros.problem.cloud import Points
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES, Mesh, Obstacle
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.problem_file import FORMAT, MAX_PROBLEM_BYTES
from prioc_ros.robot import Robot
from prioc_ros.robot.description import BUILT_IN_MODELS, model_path
from prioc_ros.robot.moveit_config import config_folder
from prioc_ros.robot.srdf import srdf_path
from prioc_ros.tasks import Task
from prioc_ros.tasks.any_of import SHARED_KEYS, TASK_KEYS, AnyOfTask
from prioc_ros.tasks.shapes import SHAPES
from prioc_ros.tasks.task import KINDS
from prioc_ros.yaml_reader import read_yaml

_SHAPE_KEYS = {kind: key for key, kind in (SHAPES | OBSTACLE_SHAPES).items()}
# How many points of a cloud are listed in the text: by choice, and where there is no other place for them.
_FEW_POINTS, _MOST_POINTS = 32, 10_000
_CloudFiles = Mapping[Points, Path | None]


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.ScalarNode:
    """PyYAML would leave a name such as 1e3 bare, and the reader would take it for a number."""
    bare = re.fullmatch(r"[A-Za-z_/][\w./-]*", text, re.ASCII)
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style=None if bare else '"')


_Dumper.add_representer(str, _text)


def save_problem(problem: Problem, path: PathLike) -> None:
    """Write a problem file that `load_problem` reads as the same problem. If that fails, an existing file stays.

    Files are named relative to the new one. A large cloud that no file holds is written beside it, as ``.npy``.
    Raises InputError if the robot did not come from `load_robot`.
    """
    check_path(path)
    clouds = _unsaved_clouds(validation.instance(problem, "problem", Problem).obstacles, Path(path))
    text = problem_yaml(problem, Path(path).parent, cloud_files=clouds)
    with ExitStack() as files:
        files.enter_context(replacing(path)).write_text(text, encoding="utf-8")
        for cloud, file in clouds.items():
            if file is not None:
                with files.enter_context(replacing(file)).open("wb") as stream:
                    np.save(stream, cloud.points)


def _unsaved_clouds(obstacles: Sequence[Obstacle], path: Path) -> _CloudFiles:
    """Each large one gets a file that is named by its content, so that it replaces none that another problem needs."""
    files: dict[Points, Path | None] = {}
    for cloud in (one.shape for one in obstacles if isinstance(one.shape, Points) and not _is_in_its_file(one.shape)):
        name = f"{path.stem[:100]}-{hashlib.sha256(cloud.points.tobytes()).hexdigest()[:12]}.npy"
        files[cloud] = path.parent / name if len(cloud.points) > _FEW_POINTS else None
    return files


def _is_in_its_file(cloud: Points) -> bool:
    """A sensor may have written its next scan there."""
    with suppress(InputError):
        return cloud.file is not None and cloud == Points(None, cloud.radius, cloud.file, **cloud.placed_by)
    return False


def problem_yaml(
    problem: Problem, folder: Path | None = None, cloud_files: _CloudFiles | None = None, **changes: object
) -> str:
    """The text of a problem file in ``folder``. Without one, paths are absolute, so that the file can lie anywhere.

    A cloud names the file that it came from, unless ``cloud_files`` has another for it, or None to list its points.
    ``changes`` replace fields of the problem, unchecked.
    """
    given = _plain(problem, folder, cloud_files or {}) | _plain(changes, folder, cloud_files or {})
    if problem.robot.floats and "limits" not in changes:  # its default is not that of the field
        given.setdefault("limits", {})["effort_scale"] = problem.limits.effort_scale
    # A gripper that the file does not name would be locked.
    for leader in {mimic.leader: None for mimic in problem.robot.mimics.values() if "robot" not in changes}:
        given.setdefault("start", {}).setdefault(
            leader, problem.start_state.position.item(problem.robot.joint_index(leader))
        )
    lists = {key: items for key in ("events", "tasks", "obstacles") if (items := given.pop(key, None))}
    text = yaml_text({"format": FORMAT, **given, **lists})
    try:
        if len(text.encode()) > MAX_PROBLEM_BYTES:
            raise InputError(f"the file would be larger than the limit of {MAX_PROBLEM_BYTES >> 20} MiB")
        read_yaml(text)
    except InputError as error:
        raise InputError(f"this problem cannot be saved, because it could not be read again: {error.cause}") from None
    return text


def plain_keys(record: Any, names: Collection[str] | None = None) -> dict[str, Any]:
    """The keys of a task, an obstacle or the like in a file with absolute paths, or those of them in ``names``."""
    if names is None:
        return _plain(record, None, {})
    values = {field: getattr(record, field.name) for field in fields(record) if field.name in names}
    return {field.name: _plain(value, None, {}) for field, value in values.items() if not _is_default(field, value)}


def yaml_text(value: object, width: int = 120, flow: bool | None = None) -> str:
    """With ``flow``, it is all in brackets."""
    return yaml.dump(value, Dumper=_Dumper, default_flow_style=flow, sort_keys=False, allow_unicode=True, width=width)


def _plain(value: Any, folder: Path | None, cloud_files: _CloudFiles) -> Any:
    """A value as YAML holds it, without the fields that are at their defaults."""
    if isinstance(value, Robot):
        return _robot_keys(value, folder)
    if isinstance(value, Task) and type(value) not in KINDS.values():
        raise InputError(f"task {value.name!r} cannot be saved, because {type(value).__name__} has no goal_keys")
    if isinstance(value, Points):
        radius = {} if value.radius == Points.radius else {"radius": value.radius}
        return {"points": _cloud_keys(value, folder, cloud_files) | radius}
    if is_dataclass(value):
        chosen = [field for field in fields(value) if field.init and not _is_default(field, getattr(value, field.name))]
        chosen.sort(key=lambda field: field.kw_only is True)
        keys = {field.name: _plain(getattr(value, field.name), folder, cloud_files) for field in chosen}
        if isinstance(value, AnyOfTask):
            keys["any_of"] = [_goal_keys(one, value, keys["any_of"][at]) for at, one in enumerate(value.any_of)]
        if isinstance(value, Mesh):
            keys["file"] = _path(Path(value.file), folder)
        if isinstance(value, Obstacle):
            keys = {"name": keys.pop("name"), **keys.pop("shape"), **keys}
        return {_SHAPE_KEYS[type(value)]: keys} if type(value) in _SHAPE_KEYS else keys
    if isinstance(value, Mapping):
        return {str(key): _plain(item, folder, cloud_files) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item, folder, cloud_files) for item in value] if isinstance(value, list | tuple) else value


def _goal_keys(goal: Task, task: AnyOfTask, written: dict[str, Any]) -> dict[str, Any]:
    """Only what an alternative does not have from its task."""
    own = {key: value for key, value in written.items() if key not in (*TASK_KEYS, *SHARED_KEYS)}
    return {
        key: getattr(goal, key)
        for key in SHARED_KEYS
        if getattr(goal, key, None) != getattr(task, key) and hasattr(goal, key)
    } | own


def _is_default(field: Field, value: object) -> bool:
    return bool(value == (field.default if field.default_factory is MISSING else field.default_factory()))


def _cloud_keys(cloud: Points, folder: Path | None, cloud_files: _CloudFiles) -> dict[str, Any]:
    if (new_file := cloud_files.get(cloud)) is not None:
        return {"file": _path(new_file, folder)}
    if cloud.file is not None and cloud not in cloud_files:
        return {"file": _path(Path(cloud.file), folder), **_plain(cloud.placed_by, folder, {})}
    if len(cloud.points) > _MOST_POINTS:
        raise InputError(f"a cloud of {len(cloud.points)} points needs a file of its own. Use save_problem")
    return {"points": cloud.points.tolist()}


def _robot_keys(robot: Robot, folder: Path | None) -> dict[str, Any]:
    if not robot.loaded_with:
        raise InputError("a problem file names its robot's file, and this robot has none. Use load_robot", "robot")
    given = dict(robot.loaded_with)
    origin = given.pop("folder")
    finders: dict[str, Callable[..., Path]] = {"model": model_path, "srdf": srdf_path, "moveit_config": config_folder}
    for key, find in finders.items():
        if key in given and not (key == "model" and given[key] in BUILT_IN_MODELS):
            given[key] = _address(given[key], find, origin, folder)
    # Even an empty mount adds the frame of the cell.
    return {key: plain for key, value in given.items() if (plain := _plain(value, folder, {})) or key == "mount"}


def _address(written: PathLike, find: Callable[..., Path], origin: Path, folder: Path | None) -> str:
    """A ``package://`` address stays one, if it leads to the same file from the new folder."""
    file = find(written, origin)
    with suppress(InputError, OSError):
        if str(written).startswith("package://") and find(written, folder or origin.anchor).samefile(file):
            return str(written)
    return _path(file, folder)


def _path(file: Path, folder: Path | None) -> str:
    # The file itself may be a link, as in a colcon workspace, and what it includes lies beside the link.
    absolute = file.parent.resolve() / file.name
    if folder is None or os.path.commonpath([absolute, folder.resolve()]) == absolute.anchor:
        return str(absolute)
    relative = os.path.relpath(absolute, folder.resolve())
    return f"./{relative}" if relative in BUILT_IN_MODELS or relative.startswith("~") else relative
