"""The layout of a PLY file, which holds a mesh or a cloud."""

import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

from prioc_ros.errors import InputError

_TYPES = {"char": "b", "short": "h", "int": "i", "int8": "b", "int16": "h", "int32": "i", "int64": "q"}
_TYPES |= {f"u{name}": code.upper() for name, code in _TYPES.items()}
_TYPES |= {"float": "f", "double": "d", "float32": "f", "float64": "d"}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Property(NamedTuple):
    name: str
    codes: str
    """Its type, as `struct` writes it. A list has two: its length's and its items'."""


class Element(NamedTuple):
    rows: int
    properties: list[Property]


class Ply(NamedTuple):
    lines: list[list[str]]
    """The words of the header, without its comments."""
    order: str
    """The byte order, as `struct` writes it. It is empty for text."""
    elements: dict[str, Element]
    body: bytes


def split_ply(content: bytes) -> Ply:
    """Raises InputError unless the content begins with a valid header."""
    if not (end := re.search(rb"end_header[ \t]*(\r\n|\n|\r)", content)):
        raise InputError("it has no whole PLY header")
    header = content[: end.start()].decode(errors="backslashreplace").splitlines()
    lines = [words for words in map(str.split, header) if words and words[0] in ("format", "element", "property")]
    elements: dict[str, Element] = {}
    try:
        for kind, *words in lines:
            if kind == "element":
                elements[words[0]] = element = Element(int(words[1]), [])
            elif kind == "property":
                types = words[1:3] if words[0] == "list" else words[:1]
                element.properties.append(Property(words[-1], "".join(_TYPES[word] for word in types)))
        lists = [one.codes for element in elements.values() for one in element.properties if len(one.codes) > 1]
        if all(element.rows >= 0 for element in elements.values()) and all(codes[0] not in "fd" for codes in lists):
            return Ply(lines, _BYTE_ORDERS[lines[0][1]], elements, content[end.end() :])
    except (LookupError, ValueError, NameError):
        pass
    raise InputError("its PLY header is not valid")


def binary_size(body: bytes, order: str, elements: Iterable[Element]) -> int:
    """The bytes that these elements take at the start of ``body``, or more than it has if it ends early."""
    size = 0
    for rows, properties in elements:
        if all(len(one.codes) == 1 for one in properties):
            size += rows * struct.calcsize(order + "".join(one.codes for one in properties))
            continue
        parts = [[struct.Struct(order + code) for code in one.codes] for one in properties]
        for _ in range(rows):
            for first, *items in parts:
                if (size := size + first.size) > len(body):
                    return size
                for item in items:
                    size += abs(int(first.unpack_from(body, size - first.size)[0])) * item.size
    return size
