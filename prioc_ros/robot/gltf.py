"""glTF files, made ready for Assimp."""

import base64
import json
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes

SUFFIXES = (".glb", ".gltf")
TO_Z_UP = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]])
"""glTF's up is always y. This is the turn that Blender, Drake and RViz give it."""

# The extensions that change the shape. Assimp ignores some, and has the others only in some builds.
_UNREAD = ("draco_mesh_compression", "meshopt_compression", "mesh_quantization", "mesh_gpu_instancing")
_GLB_HEADER = 20
# Assimp takes a node's list for absent unless it holds just so many numbers.
_PLACEMENT_SIZES = {"translation": 3, "rotation": 4, "scale": 3, "matrix": 16}


def is_text(path: Path) -> bool:
    return path.suffix.lower() == ".gltf"


def buffer_files(path: Path, content: bytes) -> list[Path]:
    return [file for _, file in _external_buffers(path, _document(content))] if content else []


def self_contained(path: Path, content: bytes, most_bytes: int) -> bytes:
    """The file with its buffers inside it. Raises InputError if Assimp would give another shape than the true one."""
    if not is_text(path):
        if not content.startswith(b"glTF"):
            raise InputError("holds no triangles that can be read: it does not begin as a binary glTF file does")
        if len(content) < max(_GLB_HEADER, int.from_bytes(content[8:12], "little")):
            raise InputError("is incomplete: it is shorter than its header says")
        text = content[_GLB_HEADER : _GLB_HEADER + int.from_bytes(content[12:16], "little")]
        document = _document(text.rstrip(b"\0"))
        if any(_external_buffers(path, document)):
            raise InputError("keeps data in another file. Export it as one .glb, or as .gltf")
        plain, data = json.dumps(document).encode(), content[_GLB_HEADER + len(text) :]
        plain += b" " * (-len(plain) % 4)
        size = int.from_bytes(content[8:12], "little") + len(plain) - len(text)
        return content[:8] + struct.pack("<II", size % 2**32, len(plain)) + content[16:_GLB_HEADER] + plain + data
    document = _document(content)
    for buffer, file in _external_buffers(path, document):
        data = read_bytes(file, most_bytes)
        most_bytes -= len(data)
        if len(data) < buffer["byteLength"]:
            raise InputError(f"is incomplete: {file.name} is shorter than {buffer['byteLength']} bytes")
        encoded = base64.b64encode(data[: buffer["byteLength"]]).decode()
        buffer["uri"] = f"data:application/octet-stream;base64,{encoded}"
    return json.dumps(document).encode()


def _document(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content, parse_float=_number, parse_constant=_refuse_constant)
        extensions = [*document.get("extensionsUsed", []), *document.get("extensionsRequired", [])]
        unread = [name for name in extensions if name.endswith(_UNREAD)]
        shapes = [*document.get("nodes", []), *document.get("meshes", [])]
        deformed = any("skin" in shape or any(shape.get("weights", [])) for shape in shapes)
        faults = [fault for number, node in enumerate(document.get("nodes", [])) for fault in _faults(number, node)]
        for buffer in document.get("buffers", []):
            buffer["byteLength"] = int(buffer["byteLength"])
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, KeyError, OverflowError, RecursionError) as error:
        cause = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"holds no triangles that can be read: it is not glTF 2{cause}") from None
    if faults:
        raise InputError(f"cannot be read whole: {faults[0]}")
    if unread:
        raise InputError(f"uses {unread[0]}, which is not read. Export it without compression and instancing")
    if deformed:
        raise InputError("is deformed by a skin or by morph targets. Apply them before you export it")
    return document


def _number(written: str) -> float:
    """glTF lets an index be written 1.0, which Assimp skips."""
    number = float(written)
    return int(number) if number.is_integer() and abs(number) < 2**32 else number


def _refuse_constant(written: str) -> None:
    raise InputError(f"holds {written}, which is not a finite number")


def _faults(number: int, node: dict[str, Any]) -> Iterator[str]:
    for key, size in _PLACEMENT_SIZES.items():
        if key in node and [type(value) in (int, float) for value in node[key] or ()] != [True] * size:
            yield f"nodes[{number}].{key} is not a list of {size} numbers"
    if not all(type(child) is int and child >= 0 for child in node.get("children") or ()):
        yield f"nodes[{number}].children is not a list of indices"


def _external_buffers(path: Path, document: dict[str, Any]) -> Iterator[tuple[dict[str, Any], Path]]:
    for buffer in document.get("buffers", []):
        address = str(buffer.get("uri", "data:"))
        if address.startswith("data:"):
            continue
        if "://" in address:
            raise InputError(f"keeps its data at {address:.80}, and files are not fetched")
        files = [path.parent / name for name in (unquote(address), address)]
        if not (file := next(filter(os.path.isfile, files), None)):
            raise InputError(f"keeps its data in {address:.80}, which is not in {path.parent}")
        yield buffer, file
