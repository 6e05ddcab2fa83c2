"""Finding ROS packages and the meshes in them, with or without ROS."""

import os
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from prioc_ros.errors import InputError
from prioc_ros.robot.xml_reader import parse_xml, read_xml_text

_SEARCH_PATHS = {"AMENT_PREFIX_PATH": "share", "ROS_PACKAGE_PATH": ""}


def find_package(name: str, near: Path | None) -> Path:
    """The folder of a ROS package: around the file ``near``, or else on ROS's search paths."""
    for folder in _package_folders(name, near):
        return folder
    places = [f"the folders above {near}"] if near else []
    places += [f"{variable} ({os.environ.get(variable) or 'not set'})" for variable in _SEARCH_PATHS]
    raise InputError(f"package {name!r} was not found. Looked in {', '.join(places)}")


def find_mesh(filename: str, source: Path | None) -> Path:
    """The file that a URDF at ``source`` means by ``filename``. Raises InputError that says where it looked."""
    # xacro files write file://$(find NAME), which is left as an address if the package is missing.
    scheme, _, rest = filename.replace("file://package://", "package://").rpartition("://")
    if scheme in ("package", "model"):
        package, _, inner = rest.partition("/")
        # A model that was copied out of its package usually keeps its meshes beside it or one folder up.
        beside = list(_resolved(source).parents)[:2] if source else []
        for folder in (*_package_folders(package, source), *beside):
            if os.path.isfile(folder / inner):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                return folder / inner
        path = find_package(package, source) / inner
    elif scheme in ("", "file"):
        path = (source.parent if source else Path()) / rest
    else:
        raise InputError(f"files are not fetched over {scheme}")
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"not found. Looked in {path.parent}")
    return path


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
    for folder in _resolved(near).parents if near else ():
        if folder.name == name or _package_name(folder) == name:
            yield folder
        if _package_name(folder / name) is not None:
            yield folder / name
    for variable, inner in _SEARCH_PATHS.items():
        for prefix in map(Path, filter(None, os.environ.get(variable, "").split(os.pathsep))):
            if os.path.isdir(prefix / inner / name):  # noqa: PTH112
                yield prefix / inner / name
            elif _package_name(prefix) == name:
                yield prefix


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _package_name(folder: Path) -> str | None:
    try:
        return parse_xml(read_xml_text(folder / "package.xml")).findtext("name", "").strip()
    except InputError:
        return None
