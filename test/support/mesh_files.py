"""Boxes in each mesh format, written here and by no library."""

import base64
import json
import re
import struct

import numpy as np

SIGNS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
TRIANGLES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
SIZE = np.array([0.2, 0.4, 0.8])


def corners(center=(0, 0, 0)):
    return np.add(center, SIGNS * SIZE / 2)


def spelled(values):
    return " ".join(f"{value:.9g}" for value in np.ravel(values))


def text_stl(*centers):
    def facet(triangle):
        vertices = "".join(f"vertex {spelled(vertex)}\n" for vertex in triangle)
        return f"facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n"

    return "".join(f"solid a\n{''.join(map(facet, corners(center)[TRIANGLES]))}endsolid a\n" for center in centers)


def obj(*centers, relative=False, index="{0}", faces=QUADS):
    lines = []
    for number, center in enumerate(centers):
        lines += [f"o box{number}", *(f"v {spelled(corner)}" for corner in corners(center))]
        lines += ["f " + " ".join(map(index.format, face + (-8 if relative else 8 * number + 1))) for face in faces]
    return "\n".join([*lines, ""])


def ply(form="ascii", points=None):
    points = corners() if points is None else points
    header = f"ply\nformat {form} 1.0\ncomment Größe\nelement vertex 8\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz")
    header += "element face 6\nproperty list uchar int vertex_indices\nend_header\n"
    if form == "ascii":
        return (header + "".join(f"{spelled(row)}\n" for row in [*points, *([4, *quad] for quad in QUADS)])).encode()
    order = "<" if "little" in form else ">"
    faces = b"".join(struct.pack(f"{order}B4i", 4, *quad) for quad in QUADS)
    return header.encode() + points.astype(f"{order}f4").tobytes() + faces


BOX = '<instance_geometry url="#box"/>'


def collada(nodes=f"<node>{BOX}</node>", asset="", kind="triangles", faces=TRIANGLES, points=None, libraries=""):
    points = corners() if points is None else points
    if kind in ("triangles", "polylist"):
        counts = f"<vcount>{spelled([len(face) for face in faces])}</vcount>" if kind == "polylist" else ""
        indices = f"{counts}<p>{spelled(faces)}</p>"
    else:
        indices = "".join(f"<p>{spelled(face)}</p>" for face in faces)
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>
<library_geometries><geometry id="box"><mesh>
<source id="s"><float_array id="a" count="{np.size(points)}">{spelled(points)}</float_array><technique_common>
<accessor source="#a" count="{len(points)}" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<{kind} count="{len(faces)}"><input semantic="VERTEX" source="#v" offset="0"/>{indices}</{kind}>
</mesh></geometry></library_geometries>{libraries}
<library_visual_scenes><visual_scene id="w">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene>
</COLLADA>
"""


def collada_parts(first, second, center):
    """Two boxes with these ids, the second at ``center``."""
    nodes = "".join(f'<node><instance_geometry url="#{name}"/></node>' for name in (first, second))
    other = re.search("<geometry.*</geometry>", collada(points=corners(center)), re.DOTALL)[0]
    other = re.sub('("#?[sav])"', r'\g<1>2"', other).replace('"box"', f'"{second}"')
    return collada(nodes).replace('"box"', f'"{first}"').replace("</geometry>", f"</geometry>{other}")


# glTF's y is up, and its z points to the front, which is -y here.
GLTF_DATA = (corners()[:, [0, 2, 1]] * (1, 1, -1)).astype("<f4").tobytes() + TRIANGLES.astype("<u2").tobytes()
GLTF_INLINE = f"data:application/octet-stream;base64,{base64.b64encode(GLTF_DATA).decode()}"


def gltf(uri=GLTF_INLINE, nodes=({"mesh": 0},), **more):
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5123, "count": 36, "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 96}, {"buffer": 0, "byteOffset": 96, "byteLength": 72}],
        "buffers": [{"byteLength": len(GLTF_DATA), **({"uri": uri} if uri else {})}],
    }
    return json.dumps(document | more)


def glb(**more):
    text = gltf(None, **more).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(GLTF_DATA), b"BIN") + GLTF_DATA
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
