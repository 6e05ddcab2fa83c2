"""Finding ROS packages and the meshes in them, with or without ROS."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike
from prioc_ros.robot.xml_reader import parse_xml, read_xml_text

_SEARCH_PATHS = {"AMENT_PREFIX_PATH": "share", "ROS_PACKAGE_PATH": ""}
_IGNORE_MARKERS = {"COLCON_IGNORE", "CATKIN_IGNORE", "AMENT_IGNORE"}
_MOST_FOLDERS_CRAWLED = 2000
_INSTALLED = re.compile(r"/.*/share/([^/]+)/(.+)")


def locate(file: object, folder: PathLike) -> Path:
    """The file at a ``package://`` address, or at a path that is relative to ``folder``."""
    written = validation.path_text(file)
    if written.startswith("package://"):
        package, _, inner = written.removeprefix("package://").partition("/")
        return find_package(package, Path(folder) / (Path(inner).name or package)) / inner
    return Path(folder) / os.path.expanduser(written)  # noqa: PTH111 (Path.expanduser raises on an unknown user)


def find_package(name: str, near: Path | None) -> Path:
    """The folder of a ROS package: around the file ``near``, or else on ROS's search paths."""
    for folder in _package_folders(name, near):
        return folder
    places = [f"the folders above {near}"] if near else []
    places += [f"{variable} ({os.environ.get(variable) or 'not set'})" for variable in _SEARCH_PATHS]
    advice = "Set ROS_PACKAGE_PATH to a folder that holds it"
    raise InputError(f"package {name!r} was not found. Looked in {', '.join(places)}. {advice}")


def find_mesh(filename: str, source: Path | None) -> Path:
    """The file that a URDF at ``source`` means by ``filename``. Raises InputError that says where it looked."""
    path = _mesh_path(filename, source)
    if not _is_file(path) and "://" in filename and "%" in filename:
        path = _mesh_path(unquote(filename), source)
    if _is_file(path):
        return path
    if "\\" in filename:
        hint = ". Separate folders with /, not with a backslash"
    else:
        hint = f". Upper and lower case differ: there is {other}" if (other := _in_any_case(path)) else ""
    raise InputError(f"not found. Looked in {path.parent}{hint}")


def _mesh_path(filename: str, source: Path | None) -> Path:
    # xacro files write file://$(find NAME), which is left as an address if the package is missing.
    scheme, _, rest = filename.replace("file://package://", "package://").rpartition("://")
    if scheme in ("package", "model"):
        package, _, inner = rest.partition("/")
        if "\\" in package:
            return Path(rest)
        # A model that was copied out of its package usually keeps its meshes beside it or one folder up.
        above = list(_resolved(source).parents)[:2] if source else []
        beside = [*above, *(folder / package for folder in above)]
        path = _first_file(chain(_package_folders(package, source), beside), inner)
        path = path or find_package(package, source) / inner
    elif scheme in ("", "file"):
        path = (source.parent if source else Path()) / (re.sub("^localhost/", "/", rest) if scheme else rest)
        # A URDF that xacro wrote on another machine has the paths of that machine's install space.
        if not _is_file(path) and (installed := _INSTALLED.fullmatch(rest)):
            path = _first_file(_package_folders(installed[1], source), installed[2]) or path
    else:
        raise InputError(f"files are not fetched over {scheme}")
    return path


def _in_any_case(path: Path) -> Path | None:
    """The file that Windows or macOS would take ``path`` for."""
    found = Path()
    try:
        for part in path.parts:
            entries = [found / part] if (found / part).exists() else sorted(found.iterdir())
            found = next(entry for entry in entries if entry.parts[-1].casefold() == part.casefold())
    except (OSError, ValueError, StopIteration):
        return None
    return found if _is_file(found) else None


def missing_meshes(root: Element, source: Path | None) -> dict[str, list[str]]:
    """The links' mesh files that cannot be found, under a sentence that says where they were looked for."""
    missing: dict[str, list[str]] = {}
    for filename in dict.fromkeys(mesh.get("filename", "") for mesh in root.iterfind("link//mesh")):
        try:
            find_mesh(filename, source)
        except InputError as error:
            missing.setdefault(str(error), []).append(filename)
    return missing


def _package_folders(name: str, near: Path | None) -> Iterator[Path]:
    above = list(_resolved(near).parents) if near else []
    for folder in above:
        if folder.name == name or _package_name(folder) == name:
            yield folder
        if _package_name(folder / name) is not None:
            yield folder / name
    for variable, inner in _SEARCH_PATHS.items():
        for prefix in _listed_in(variable):
            if os.path.isdir(prefix / inner / name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
                yield prefix / inner / name
            elif _package_name(prefix) == name:
                yield prefix
    for workspace in (*(folder for folder in above if folder.name == "src"), *_listed_in("ROS_PACKAGE_PATH")):
        yield from (folder for folder in _packages_under(workspace) if _package_name(folder) == name)


def _packages_under(workspace: Path) -> Iterator[Path]:
    """As ROS's tools search: at any depth, but not inside a package, a hidden folder or one marked to be ignored."""
    for folder, subfolders, files in islice(os.walk(workspace, followlinks=True), _MOST_FOLDERS_CRAWLED):
        ignored, is_package = bool(_IGNORE_MARKERS.intersection(files)), "package.xml" in files
        subfolders[:] = [] if ignored or is_package else sorted(name for name in subfolders if name[0] != ".")
        if is_package and not ignored:
            yield Path(folder)


def _listed_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _first_file(folders: Iterable[Path], inner: str) -> Path | None:
    return next(filter(_is_file, (folder / inner for folder in folders)), None)


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _package_name(folder: Path) -> str | None:
    try:
        return parse_xml(read_xml_text(folder / "package.xml")).findtext("name", "").strip()
    except InputError:
        return None
