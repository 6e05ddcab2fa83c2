"""The pairs of links that an SRDF allows to touch."""

from collections.abc import Collection, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike
from prioc_ros.robot.packages import locate
from prioc_ros.robot.xacro_expansion import expand_xacro, uses_xacro
from prioc_ros.robot.xml_reader import parse_xml, read_xml_text

LinkPairs = frozenset[frozenset[str]]

BUILT_IN_SRDFS = {"coman": "urdf/coman.srdf"}


def srdf_path(srdf: object, folder: PathLike) -> Path:
    """The file at a ``package://`` address, or at a path that is relative to ``folder``."""
    return locate(srdf, folder)


def read_srdf(
    path: Path, links: Collection[str], arguments: Mapping[str, str] | None = None
) -> tuple[LinkPairs, list[str]]:
    """The disabled pairs, and notices. One SRDF can serve several variants of a robot, so it may name other links.

    ``arguments`` are the model's, of which an SRDF in xacro takes those that it knows.
    """
    with in_file(path):
        root = parse_xml(read_xml_text(path))
        if uses_xacro(root):
            root = parse_xml(expand_xacro(path, arguments or {}, all_needed=False))
        if root.tag != "robot" or root.find("link") is not None:
            raise InputError("this is not an SRDF: expected a <robot> with <disable_collisions> elements")
        disabled, enabled = (_named(root, f"{verb}_collisions", "link1", "link2") for verb in ("disable", "enable"))
        everywhere = _named(root, "disable_default_collisions", "link")
        named = {name for entry in disabled | enabled | everywhere for name in entry}
        unknown = sorted(named.difference(links))
        if unknown and len(unknown) == len(named):
            cause = f"it names none of the robot's links, only such as {unknown[0]!r}"
            raise InputError(f"{cause}. {validation.suggest(unknown[0], links)}")
    pairs = disabled | ({entry | {other} for entry in everywhere for other in links} - enabled)
    notices = [f"the SRDF names links that the robot lacks: {validation.some(unknown)}."] if unknown else []
    return frozenset(pairs), notices


def _named(root: Element, tag: str, *attributes: str) -> set[frozenset[str]]:
    entries = [[element.get(attribute, "") for attribute in attributes] for element in root.findall(tag)]
    if not all(map(all, entries)):
        raise InputError(f"every <{tag}> needs {' and '.join(attributes)}")
    return set(map(frozenset, entries))
