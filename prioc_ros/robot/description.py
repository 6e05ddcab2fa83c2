"""From a model's name or path to a checked URDF, with xacro expanded."""

import os
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike
from prioc_ros.resources import resource_path
from prioc_ros.robot.packages import locate
from prioc_ros.robot.urdf_check import check_urdf, spell_rotations_as_rpy
from prioc_ros.robot.xacro_expansion import expand_xacro, uses_xacro
from prioc_ros.robot.xml_reader import declare_prefixes, parse_xml, read_xml_text

BUILT_IN_MODELS = {"coman": "urdf/coman.urdf.xacro", "coman_full": "urdf/coman_full.urdf.xacro"}


def model_path(model: PathLike, folder: PathLike = ".") -> Path:
    """The file of a built-in model, of a ``package://`` address, or of a path that is relative to ``folder``."""
    if isinstance(model, str) and model in BUILT_IN_MODELS:
        return resource_path(BUILT_IN_MODELS[model])
    path, written = locate(model, folder), os.fspath(model)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(
            f"{written!r} is neither a .urdf or .xacro file nor a built-in robot. "
            f"{validation.suggest(written, BUILT_IN_MODELS)}"
        )
    return path


def read_description(path: Path, arguments: Mapping[str, str]) -> Element:
    """The URDF in a file, or in a xacro file expanded with ``arguments``."""
    with in_file(path):
        root = parse_xml(read_xml_text(path))
        if path.suffix.lower() == ".xacro" or uses_xacro(root):
            root = parse_xml(expand_xacro(path, arguments))
        elif arguments:
            raise InputError("this is a plain URDF, which takes no arguments")
        return _checked(root)


def parse_description(description: str) -> Element:
    """The URDF in a text."""
    if "<" not in validation.instance(description, "description", str) and description.strip():
        raise InputError(f"expected URDF text, got {validation.describe(description)}. To read a file, use load_robot")
    root = parse_xml(description)
    if uses_xacro(root):
        raise InputError("this is xacro, not URDF. Expand it first, or give its file to load_robot")
    return _checked(root)


def _checked(root: Element) -> Element:
    check_urdf(root)
    spell_rotations_as_rpy(root)
    declare_prefixes(root)
    return root
