"""Mesh files in the spelling that Assimp reads whole.

Exporters write things that it refuses, or skips with no word in its log. Each format's function here gives the file
without them and the number of faces that must come out, or raises InputError. None of them reads a coordinate.
"""

import json
import re
import struct
from itertools import takewhile

import numpy as np

from prioc_ros.errors import InputError

_STL_HEADER, _STL_FACE = 84, 50
_NUMBER = r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf),?"
_OBJ_VERTEX = re.compile(rf"v(?: {_NUMBER}){{3}}(?: {_NUMBER}$|(?= |$))")
_OBJ_FACE = re.compile(r"f(?: -?[1-9]\d*)*")
_PLY_TYPES = {"char": "b", "short": "h", "int": "i", "float": "f", "double": "d", "float32": "f", "float64": "d"}
_PLY_TYPES |= {"int8": "b", "int16": "h", "int32": "i"}
_PLY_TYPES |= {f"u{name}": code.upper() for name, code in _PLY_TYPES.items() if code in "bhi"}


def plain_spelling(content: bytes, suffix: str) -> tuple[bytes, int]:
    spell = {".stl": _stl, ".obj": _obj, ".dae": _collada, ".ply": _ply}.get(suffix)
    return spell(content) if spell else (content, 0)


def _text(content: bytes) -> str:
    """Only names and comments can hold what is no UTF. Names that differ there must still differ."""
    return content.decode(json.detect_encoding(content), errors="backslashreplace")


def _stl(content: bytes) -> tuple[bytes, int]:
    stated, room = int.from_bytes(content[80:_STL_HEADER], "little"), (len(content) - _STL_HEADER) // _STL_FACE
    if stated == room:
        return content[: _STL_HEADER + _STL_FACE * stated], stated
    text = _text(content).lower().strip("\0\x1a \t\r\n")
    if not text.startswith("solid") or "\0" in text[:1000]:
        cause = f"its header states {stated} and it has room for {room}" if room >= 0 else "it is too short for STL"
        raise InputError(f"holds no triangles that can be read: {cause}")
    if text.rfind("endsolid") < max(text.rfind("endfacet"), text.rfind("\nsolid"), text.rfind("outer loop")):
        raise InputError("is incomplete: it does not end with 'endsolid'")
    # The normal of a facet with no area comes as each C library spells NaN.
    text = re.sub(r"normal(?:\s+\S+){3}(?=\s+outer)", "normal 0 0 0", text)
    return f"{text}\n".encode("ascii", errors="replace"), text.count("endfacet")


def _obj(content: bytes) -> tuple[bytes, int]:
    """The positions and the faces alone, so that no material file is opened either."""
    text = re.sub(r"\r\n?", "\n", _text(content).lower().replace("\ufeff", "").rstrip("\0\x1a"))
    # A name that ends in a backslash, as some do in Shift JIS, must not take the next line with it.
    lines = re.sub(r"(?m)^(?=[ \t]*[vf]\b)(?:.*\\\n)+.*", _joined, re.sub(r"#.*", "", text)).split("\n")
    kept, faces = [], 0
    for number, line in enumerate(lines, start=1):
        kind, *values = line.split() or [""]
        if number == len(lines) and (kind in ("v", "vt", "vn") or (kind == "f" and len(values) < 3)):
            raise InputError(f"is incomplete: it stops in line {number}")
        if kind == "surf":
            raise InputError(f"has a free-form surface in line {number}. Export it as polygons")
        if kind == "v":
            found = _OBJ_VERTEX.match(" ".join([kind, *values]))
        elif kind == "f":
            found = _OBJ_FACE.fullmatch(" ".join([kind, *(value.partition("/")[0] for value in values)]))
            faces += len(values) >= 3
        else:
            continue
        if not found:
            raise InputError(f"cannot be read whole: line {number} is no {'face' if kind == 'f' else 'vertex'}")
        kept.append(found[0])
    if not faces:
        raise InputError("holds no triangles that can be read: it has no faces")
    return re.sub(r" (?=[.,])", " 0", "\n".join([*kept, ""])).encode("ascii", errors="replace"), faces


def _joined(continued: re.Match[str]) -> str:
    """As one line, after empty ones that keep the count."""
    return "\n" * continued[0].count("\n") + continued[0].replace("\\\n", " ")


def _collada(content: bytes) -> tuple[bytes, int]:
    text = re.sub(r"<!--.*?-->", "", _text(content), flags=re.DOTALL)
    unit = r"""(<unit\s[^>]*?\bmeter\s*=\s*["'])\s*([^"']*)"""
    text = re.sub(unit, r"\1\2", text)
    units = {_numbers(stated) for _, stated in re.findall(unit, text)}
    if len(units if re.search(unit, text.partition("<library_")[0]) else units | {(1.0,)}) > 1:
        raise InputError("states different units for its parts. Export it with one")
    if units and not (len(size := units.pop()) == 1 and size[0] > 0):
        raise InputError("has a <unit> whose meter is not a number above 0")
    if unread := re.search(r"<(skew|brep)[\s>]", text):
        raise InputError(f"has a <{unread[1]}>, which is not read. Export it as plain triangles")
    geometries: dict[str, list[str]] = {}
    for name, body in re.findall(r"""<geometry\s[^>]*?\bid\s*=\s*["']([^"']*)(.*?)</geometry>""", text, re.DOTALL):
        if geometries.setdefault(name, words := body.partition(">")[2].split()) != words:
            raise InputError(f"has different geometries with the one id {name!r:.60}. Give each part its own name")
    for matrix in map(_numbers, re.findall(r"<bind_shape_matrix>([^<]*)", text)):
        if len(matrix) != 16 or not np.allclose(matrix, np.eye(4).ravel(), atol=1e-6):
            raise InputError("is placed by a skin. Apply the armature before you export it")
    return re.sub(r"<trifans\b[^>]*[^/]>.*?</trifans>", _split_fans, text, flags=re.DOTALL).encode(), 0


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.replace(",", ".").split()))
    except ValueError:
        return ()


def _split_fans(fans: re.Match[str]) -> str:
    """Into fans of one triangle. Assimp takes a fan for a flat polygon, which a cone's is not."""
    width = 1 + max(map(int, re.findall(r"""offset\s*=\s*["'](\d{1,3})""", fans[0])), default=0)

    def triangles(fan: re.Match[str]) -> str:
        indices = fan[1].split()
        starts = range(width, len(indices) - width, width)
        return "".join(f"<p>{' '.join(indices[:width] + indices[at : at + 2 * width])}</p>" for at in starts)

    return re.sub(r"<p>([^<]*)</p>", triangles, fans[0])


def _ply(content: bytes) -> tuple[bytes, int]:
    """Assimp makes up what is missing from a file that was cut short."""
    content = content if content[:3].lower() == b"ply" else _text(content).lstrip().encode()
    if not (end := re.search(rb"end_header[ \t]*(\r\n|\n|\r)", content)):
        raise InputError("holds no triangles that can be read: it has no whole PLY header")
    header, body = _text(content[: end.start()]).splitlines(), content[end.end() :]
    lines = [words for words in map(str.split, header) if words and words[0] in ("format", "element", "property")]
    counts: dict[str, int] = {}
    types: dict[str, list[list[str]]] = {}
    try:
        for kind, *words in lines:
            if kind == "element":
                counts[name := words[0]], types[name] = int(words[1]), []
            elif kind == "property":
                types[name].append([_PLY_TYPES[word] for word in (words[1:3] if words[0] == "list" else words[:1])])
        order = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}[lines[0][1]]
    except (LookupError, ValueError, NameError):
        raise InputError("holds no triangles that can be read: its PLY header is not valid") from None
    if counts.get("tristrips"):
        raise InputError("has triangle strips, which are not read from PLY. Export it with faces")
    if not counts.get("face"):
        raise InputError("holds no triangles that can be read: it has no faces")
    for name in takewhile(lambda name: name != "face", counts):
        if counts[name] and name not in ("vertex", "edge", "material"):
            raise InputError(f"has the element {name!r:.40} before its faces, which is not read. Export it without")
    if order:
        whole = _ply_size(body, order, [(counts[name], types[name]) for name in counts]) <= len(body)
        # Assimp 5 takes data that begins with a line end's byte for more of the header's last line end.
        if body[:1] in b"\r\n\0\f" and "edge" not in counts:
            lines[1:1], body = [["element edge 1"], ["property uchar spacer"]], b"x" + body
    else:
        rows = [row for row in map(bytes.strip, body.splitlines()) if row]
        last = rows[-1].split() if rows else []
        cut = not body[-1:].isspace() and bool(last) and last[0].isdigit() and len(last) <= int(last[0])
        whole, body = len(rows) - cut >= sum(counts.values()), b"\n".join([*rows, b""])
    if not whole:
        raise InputError("is incomplete: it is shorter than its header says")
    head = "".join(f"{' '.join(words)}\n" for words in [["ply"], *lines, ["end_header"]])
    return head.encode() + body, counts["face"]


def _ply_size(body: bytes, order: str, elements: list[tuple[int, list[list[str]]]]) -> int:
    """Of binary data, or more than it has if it ends early. A list has two types: its length's and its items'."""
    size = 0
    for count, properties in elements:
        if all(len(codes) == 1 for codes in properties):
            size += count * struct.calcsize(order + "".join(code for (code,) in properties))
            continue
        parts = [[struct.Struct(order + code) for code in codes] for codes in properties]
        for _ in range(count):
            for first, *items in parts:
                if (size := size + first.size) > len(body):
                    return size
                size += sum(abs(int(first.unpack_from(body, size - first.size)[0])) * item.size for item in items)
    return size
