"""From a model's name or path to URDF text, with xacro expanded."""

import contextlib
import io
import os
import re
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

import xacro
from xacro import substitution_args

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike, read_bytes
from prioc_ros.resources import resource_path
from prioc_ros.robot.urdf import parse_xml

BUILT_IN_MODELS = {"coman": "urdf/coman.urdf.xacro"}
MAX_MODEL_BYTES = 8 << 20

# xacro keeps its state in module globals.
_XACRO_LOCK = threading.Lock()
_ARGUMENT = re.compile(r"""\$\(arg\s+([^\s)]+)|\barg\(["']([^"']+)|:arg\s[^>]*?name=["']([^"']+)""")


def model_path(model: PathLike, folder: PathLike = ".") -> Path:
    """The file of a built-in model, or of a path that is relative to ``folder``."""
    if isinstance(model, str) and model in BUILT_IN_MODELS:
        return resource_path(BUILT_IN_MODELS[model])
    path = Path(folder) / os.path.expanduser(model)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(
            f"{str(model)!r} is neither a .urdf or .xacro file nor a built-in robot. "
            f"{validation.suggest(model, BUILT_IN_MODELS)}"
        )
    return path


def read_description(path: Path, arguments: Mapping[str, str]) -> ElementTree.Element:
    """The XML of a URDF file, or of a xacro file expanded with ``arguments``."""
    root = parse_xml(read_bytes(path, MAX_MODEL_BYTES))
    if path.suffix == ".xacro" or any("xacro" in element.tag for element in root.iter()):
        return parse_xml(_expand(path, arguments))
    if arguments:
        raise InputError("this is a plain URDF, which takes no arguments")
    return root


def find_package(name: str, near: Path) -> Path:
    """The folder of a ROS package, with or without ROS: around the file ``near``, or else on ROS's search paths."""
    for folder in near.resolve().parents:
        if folder.name == name or _package_name(folder) == name:
            return folder
        if (folder / name / "package.xml").is_file():
            return folder / name
    for variable, inner in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            if Path(prefix, inner, name).is_dir():
                return Path(prefix, inner, name)
    raise InputError(
        f"package {name!r} is not in a folder above {near.name}, on AMENT_PREFIX_PATH or on ROS_PACKAGE_PATH"
    )


def _package_name(folder: Path) -> str | None:
    try:
        return ElementTree.parse(folder / "package.xml").findtext("name")
    except (OSError, ElementTree.ParseError):
        return None


@contextlib.contextmanager
def _packages_near(path: Path) -> Iterator[None]:
    """Make ``$(find ...)`` work without ROS; xacro has no hook for it."""
    original = substitution_args._eval_find
    substitution_args._eval_find = lambda name: str(find_package(name, path))
    try:
        yield
    finally:
        substitution_args._eval_find = original


def _expand(path: Path, arguments: Mapping[str, str]) -> str:
    mappings = dict(arguments)
    with _XACRO_LOCK, _packages_near(path), contextlib.redirect_stderr(io.StringIO()):
        try:
            document = xacro.process_file(str(path), mappings=mappings)
        except Exception as error:  # xacro evaluates the file's own expressions, which can raise anything
            cause = " ".join(str(error).split())
            hint = ". Set it under robot.arguments" if "Undefined substitution argument" in cause else ""
            raise InputError(f"xacro cannot expand it: {cause}{hint}") from None
        sources = [path, *map(Path, xacro.all_includes)]
    _refuse_unused(arguments, sources)
    return str(document.toxml())


def _refuse_unused(arguments: Mapping[str, str], sources: list[Path]) -> None:
    """xacro ignores an argument that no file reads, so a misspelt one would silently leave the default in place."""
    if not arguments:
        return
    words = b"\n".join(read_bytes(source, MAX_MODEL_BYTES) for source in sources).decode(errors="replace")
    known = {name for groups in _ARGUMENT.findall(words) for name in groups if name}
    for name in arguments:
        if name not in known:
            hint = validation.suggest(name, sorted(known)) if known else "It takes none."
            raise InputError(f"the model has no argument {name!r}. {hint}")
