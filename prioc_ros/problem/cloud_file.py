"""The coordinates in a PLY, PCD or NumPy file. The content tells the format, whatever the suffix."""

import io
import json
import math
import re
import struct
from collections.abc import Sequence
from itertools import accumulate, islice
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes
from prioc_ros.native import core
from prioc_ros.robot.ply import Element, Ply, binary_size, split_ply

MAX_POINTS = 20_000_000
MAX_CLOUD_BYTES = 1 << 30
_MAX_HEADER_BYTES = 1 << 16
_INCOMPLETE = "it is incomplete: it is shorter than its header says"
_PCD_TYPES = {f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)} | {"f2", "f4", "f8"}
# NaN and infinity, as Microsoft's C libraries print them.
_NOT_FINITE = re.compile(rb"(?i)1\.#[a-z]+0*|nan\([a-z]+\)")


class _Field(NamedTuple):
    name: str
    type: np.dtype[Any]
    items: int = 1

    @property
    def size(self) -> int:
        return self.type.itemsize * self.items


def read_cloud(path: Path) -> NDArray[Any]:
    """The array of a NumPy file, or else a row of x, y and z for each point. Raises InputError unless it is whole."""
    content = read_bytes(path, MAX_CLOUD_BYTES)
    if content.startswith(b"\x93NUMPY"):
        return _npy(content)
    if content.startswith(b"PK"):
        raise InputError("this is an archive, such as .npz. Save one array with numpy.save")
    if (encoding := json.detect_encoding(content)) != "utf-8":
        content = content.decode(encoding, errors="replace").encode()
    if re.match(rb"(?i)\s*ply\s", content):
        return _ply(split_ply(content))
    if data := re.search(rb"(?i)[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r\n|\n|\r|\Z)", content[:_MAX_HEADER_BYTES]):
        return _pcd(content[: data.start()].lower(), data[1].decode().lower(), content[data.end() :])
    raise InputError("it has no whole header of PLY, PCD or .npy" if content.strip() else "the file is empty")


def check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"there are {count} points, and the limit is {MAX_POINTS}. Thin the cloud")


def _npy(content: bytes) -> NDArray[Any]:
    """`numpy.load` would set aside as much memory as a damaged header says."""
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, by_columns, kind = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise InputError("its .npy header is not valid") from None
    if kind.hasobject:
        raise InputError("it holds pickled Python objects, which are not read. Save an array of numbers")
    if stream.tell() + math.prod(shape) * kind.itemsize > len(content):
        raise InputError(_INCOMPLETE)
    if min(shape, default=0) < 0 or max(shape, default=0) > MAX_CLOUD_BYTES:
        raise InputError("its .npy header is not valid")
    return np.ndarray(shape, kind, content, stream.tell(), order="F" if by_columns else "C")


def _ply(ply: Ply) -> NDArray[Any]:
    if (vertex := ply.elements.get("vertex")) is None:
        raise InputError("it has no element 'vertex'")
    check_count(vertex.rows)
    if not vertex.rows:
        return np.empty((0, 3))
    elements, place = list(ply.elements.values()), list(ply.elements).index("vertex")
    before, after = elements[:place], elements[place + 1 :]
    if ply.order:
        body = ply.body[binary_size(ply.body, ply.order, before) :]
        fields, lengths = _ply_fields(vertex, ply.order, body)
        columns = _binary_columns(body, fields, vertex.rows, [*_axes(fields), *lengths])
        rest = body[vertex.rows * sum(field.size for field in fields) :]
        _check_end(rest, binary_size(rest, ply.order, after))
    else:
        body = _after_rows(_plain_text(ply.body), sum(element.rows for element in before if element.properties))
        fields, lengths = _ply_fields(vertex, ply.order, body)
        is_last = not any(element.rows for element in after)
        columns = _text_columns(body, fields, vertex.rows, [*_axes(fields), *lengths], is_last)
    if any((column != column[0]).any() for column in columns[3:]):
        raise InputError("its vertices have lists of different lengths. Export it without them")
    return np.stack(columns[:3], axis=1)


def _ply_fields(vertex: Element, order: str, body: bytes) -> tuple[list[_Field], list[int]]:
    """And which of them are the lengths of lists. PCL writes padding as a list, which is as long in every row."""
    fields: list[_Field] = []
    lengths = []
    for name, codes in vertex.properties:
        first, *items = (np.dtype(order + code) for code in codes)
        for item in items:
            try:
                if order:
                    length = int(np.frombuffer(body, first, 1, sum(field.size for field in fields))[0])
                else:
                    length = int(body[:_MAX_HEADER_BYTES].split()[sum(field.items for field in fields)])
            except (ValueError, IndexError, OverflowError):
                raise InputError(f"the list {name!r:.40} of its first vertex cannot be read") from None
            lengths.append(len(fields))
            fields += [_Field("", first), _Field("", item, abs(length))]
        fields += [] if items else [_Field(name.lower(), first)]
    return fields, lengths


def _pcd(header: bytes, layout: str, body: bytes) -> NDArray[Any]:
    lines = map(str.split, re.sub(rb"#[^\r\n]*", b"", header).decode(errors="replace").splitlines())
    fields, count = _pcd_header({words[0]: words[1:] for words in lines if words})
    check_count(count)
    if layout not in ("ascii", "binary", "binary_compressed"):
        raise InputError(f"its DATA is {layout!r:.40}. Save it as ascii, binary or binary_compressed")
    axes = _axes(fields)
    if not count:
        return np.empty((0, 3))
    if layout == "ascii":
        return np.stack(_text_columns(_plain_text(body), fields, count, axes, is_last=True), axis=1)
    if layout == "binary_compressed":
        return np.stack(_compressed_columns(body, fields, count, axes), axis=1)
    _check_end(body, count * sum(field.size for field in fields))
    return np.stack(_binary_columns(body, fields, count, axes), axis=1)


def _pcd_header(keys: dict[str, list[str]]) -> tuple[list[_Field], int]:
    """The fields and the number of points. Files before version 0.7 may lack all but the names and that number."""
    names = keys.get("fields") or keys.get("columns") or []
    usual = {"type": "f", "size": "4", "count": "1"}
    try:
        rows = list(zip(names, *(keys.get(key, [value] * len(names)) for key, value in usual.items()), strict=True))
        if not rows or any(kind + size not in _PCD_TYPES or not items.isdigit() for _, kind, size, items in rows):
            raise ValueError
        fields = [_Field(name, np.dtype(f"<{kind}{size}"), int(items)) for name, kind, size, items in rows]
    except ValueError:
        raise InputError("its PCD header is not valid: FIELDS, SIZE, TYPE and COUNT do not fit together") from None
    stated = {key: "".join(keys[key][:1]) for key in ("points", "width", "height") if key in keys}
    if not all(re.fullmatch("[0-9]{1,18}", value) for value in stated.values()) or stated.keys() <= {"height"}:
        raise InputError("its PCD header is not valid: POINTS, WIDTH and HEIGHT must be whole numbers")
    grid = int(stated.get("width", 0)) * int(stated.get("height", 1))
    if grid != (count := int(stated.get("points", grid))) and grid:
        raise InputError(f"its PCD header is not valid: POINTS is {count}, and WIDTH times HEIGHT is {grid}")
    return fields, count


def _axes(fields: Sequence[_Field]) -> list[int]:
    names = [field.name if field.items == 1 else "" for field in fields]
    if not {*"xyz"} <= {*names}:
        raise InputError(f"it needs the fields x, y and z, and has: {validation.some(filter(None, names)) or 'none'}")
    return [names.index(axis) for axis in "xyz"]


def _check_end(body: bytes, size: int) -> None:
    """Only its size shows that binary data is laid out otherwise than its header says. PCL fills it up with zeros."""
    if len(body) < size:
        raise InputError(_INCOMPLETE)
    if body[size:].strip(b"\0\r\n"):
        raise InputError(f"it is {len(body) - size} bytes longer than its header says. Save it in another format")


def _binary_columns(body: bytes, fields: Sequence[_Field], count: int, wanted: list[int]) -> list[NDArray[Any]]:
    *offsets, step = accumulate((field.size for field in fields), initial=0)
    if len(body) < count * step:
        raise InputError(_INCOMPLETE)
    return [np.ndarray(count, fields[index].type, body, offsets[index], (step,)) for index in wanted]


def _compressed_columns(body: bytes, fields: Sequence[_Field], count: int, wanted: list[int]) -> list[NDArray[Any]]:
    """Two sizes, and then one field of all points after the other. PCL leaves out the padding, whose name is _."""
    packed, size = struct.unpack_from("<II", body.ljust(8, b"\xff"))
    if len(body) < 8 + packed:
        raise InputError(_INCOMPLETE)
    is_padded = size == count * sum(field.size for field in fields)
    *offsets, end = accumulate((count * field.size * (is_padded or field.name != "_") for field in fields), initial=0)
    if size == end > MAX_CLOUD_BYTES:
        raise InputError(f"expanded, it is larger than the limit of {MAX_CLOUD_BYTES >> 20} MiB")
    if size != end or (plain := core.expand_lzf(body[8 : 8 + packed], size)) is None:
        raise InputError("its compressed data is damaged")
    return [np.frombuffer(plain, fields[index].type, count, offsets[index]) for index in wanted]


def _plain_text(body: bytes) -> bytes:
    """Blanks separate the numbers, so a comma is a decimal one."""
    text = body.rstrip(b"\0\x1a").replace(b"\r", b"\n").replace(b",", b".")
    return _NOT_FINITE.sub(b"nan", text) if b"#" in text or b"(" in text else text


def _after_rows(text: bytes, count: int) -> bytes:
    stream = io.BytesIO(text)
    for _ in islice(filter(bytes.strip, stream), min(count, len(text))):
        pass
    return stream.read()


def _text_columns(
    text: bytes, fields: Sequence[_Field], count: int, wanted: list[int], is_last: bool
) -> list[NDArray[Any]]:
    """If these rows are the file's last, one more is an error: it would be a point that the plan ignores."""
    *places, width = accumulate((field.items for field in fields), initial=0)
    if 2 * width * count > len(text) + 1 or text.isspace():
        raise InputError(_INCOMPLETE)
    kinds = [(str(index), "f8" if index in wanted else "S1", (field.items,)) for index, field in enumerate(fields)]
    rows = islice(filter(bytes.strip, io.BytesIO(text)), count + is_last)
    try:
        table = np.loadtxt(rows, np.dtype(kinds), comments=None, ndmin=1, encoding="latin-1")
    except ValueError:
        raise InputError(_first_fault(text, width, [places[index] for index in wanted])) from None
    if len(table) != count:
        raise InputError(_INCOMPLETE if len(table) < count else f"it has more than the {count} points that it states")
    return [table[str(index)][:, 0] for index in wanted]


def _first_fault(text: bytes, width: int, numbers: list[int]) -> str:
    for number, values in enumerate(filter(None, map(bytes.split, io.BytesIO(text))), 1):
        if len(values) != width:
            return f"point {number} has {len(values)} values, and the header states {width}"
        for value in (values[place] for place in numbers):
            try:
                float(value.replace(b"_", b"?"))
            except ValueError:
                return f"point {number} has {value.decode(errors='replace')!r:.40} where a number belongs"
    return "its points cannot be read as numbers"
