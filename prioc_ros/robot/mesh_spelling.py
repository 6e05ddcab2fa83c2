"""Mesh files in the spelling that Assimp reads whole.

Exporters write things that it refuses, or skips with no word in its log. Each format's function here gives the file
without them and the number of faces that must come out, or raises InputError. None of them reads a coordinate.
"""

import json
import re
from itertools import takewhile

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.robot.ply import binary_size, split_ply

_STL_HEADER, _STL_FACE = 84, 50
_NUMBER = r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf),?"
_OBJ_VERTEX = re.compile(rf"v(?: {_NUMBER}){{3}}(?: {_NUMBER}$|(?= |$))")
_OBJ_FACE = re.compile(r"f(?: -?[1-9]\d*)*")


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
    try:
        lines, order, elements, body = split_ply(content)
    except InputError as error:
        raise InputError(f"holds no triangles that can be read: {error.cause}") from None
    counts = {name: element.rows for name, element in elements.items()}
    if counts.get("tristrips"):
        raise InputError("has triangle strips, which are not read from PLY. Export it with faces")
    if not counts.get("face"):
        raise InputError("holds no triangles that can be read: it has no faces")
    for name in takewhile(lambda name: name != "face", counts):
        if counts[name] and name not in ("vertex", "edge", "material"):
            raise InputError(f"has the element {name!r:.40} before its faces, which is not read. Export it without")
    if order:
        whole = binary_size(body, order, elements.values()) <= len(body)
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
