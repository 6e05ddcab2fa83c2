"""Clouds from arrays and files. pypcd4, trimesh and NumPy write the files, or they are spelled out here."""

import io
import pickle
import random
import struct
from dataclasses import replace

import lzf
import numpy as np
import pytest
import trimesh
from pypcd4 import Encoding, PointCloud
from scipy.spatial.transform import Rotation
from support.refusal import refusal

from prioc_ros import InputError, Points
from prioc_ros.native import core
from prioc_ros.problem.obstacle import obstacle

# Eighths survive any format's digits, and repeat, which gives the compression work.
POINTS = np.random.default_rng(0).integers(-8, 9, (60, 3)) / 8
SEEN = POINTS.copy()
SEEN[[0, 17], :], SEEN[30, 1], SEEN[59, 2] = np.nan, np.inf, np.finfo(np.float32).max
FINITE = np.delete(POINTS, [0, 17, 30, 59], axis=0)
TWO = [[0.5, -1, 2], [3, 0.25, 5]]
ROWS = b"0.5 -1 2\n3 0.25 5\n"
FLOATS = np.array(TWO, "<f4").tobytes()
XYZ = "property float x\nproperty float y\nproperty float z\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        (tmp_path / "scan").write_bytes(content)
        return Points(file=tmp_path / "scan", **keys).points.tolist()

    return read


def pcd(body, layout="ascii", **changes):
    keys = {"VERSION": "0.7", "FIELDS": "x y z", "SIZE": "4 4 4", "TYPE": "F F F", "COUNT": "1 1 1", "WIDTH": 2}
    keys |= {"HEIGHT": 1, "VIEWPOINT": "0 0 0 1 0 0 0", "POINTS": 2, **changes, "DATA": layout}
    header = "".join(f"{key} {value}\n" for key, value in keys.items() if value is not None)
    return f"# .PCD v0.7 - Point Cloud Data file format\n{header}".encode() + body


def ply(body, layout="ascii", elements=f"element vertex 2\n{XYZ}"):
    return f"ply\nformat {layout} 1.0\ncomment Gerät 1\n{elements}end_header\n".encode() + body


def compressed(plain):
    packed = lzf.compress(plain, 2 * len(plain))
    return struct.pack("<II", len(packed), len(plain)) + packed


def npy(array, **options):
    np.save(stream := io.BytesIO(), array, **options)
    return stream.getvalue()


def lidar_pcd(encoding):
    columns = [np.arange(60), *SEEN.T[[2, 0, 1]], np.arange(60) / 2]
    cloud = PointCloud.from_points(columns, ("ring", "z", "x", "y", "t"), (np.uint16, *[np.float32] * 3, np.float64))
    cloud.metadata.width, cloud.metadata.height = 10, 6
    cloud.save(stream := io.BytesIO(), encoding)
    return stream.getvalue()


@pytest.mark.parametrize("encoding", [Encoding.ASCII, Encoding.BINARY, Encoding.BINARY_COMPRESSED])
def test_an_organized_pcd_with_gaps_and_other_fields(read, encoding):
    content = lidar_pcd(encoding)
    assert f"DATA {encoding.value}\n".encode() in content
    assert read(content) == FINITE.tolist()


@pytest.mark.parametrize("encoding", ["ascii", "binary"])
def test_a_ply_with_colours_or_with_faces(read, encoding):
    coloured = trimesh.PointCloud(POINTS, colors=np.full((60, 4), 10))
    assert read(coloured.export(file_type="ply", encoding=encoding)) == POINTS.tolist()
    box = trimesh.creation.box([1, 2, 3])
    assert read(box.export(file_type="ply", encoding=encoding)) == box.vertices.tolist()


@pytest.mark.parametrize(
    "array",
    [
        SEEN,
        SEEN.astype(">f4"),
        np.asfortranarray(SEEN),
        SEEN.reshape(6, 10, 3),
        np.hstack([SEEN, POINTS]),
        np.rec.fromarrays([POINTS[:, 0], *SEEN.T], names="intensity,X,Y,Z").reshape(6, 10),
    ],
    ids=["plain", "big-endian", "by columns", "organized", "colours", "fields"],
)
def test_an_array_and_its_file(read, array):
    assert read(npy(array)) == Points(array).points.tolist() == FINITE.tolist()


def test_masked_points_are_dropped():
    assert Points(np.ma.masked_equal([[1, 2, 3], [0, 0, 0]], 0)).points.tolist() == [[1, 2, 3]]


PADDED = {"FIELDS": "_ x y z h", "SIZE": "1 4 4 4 2", "TYPE": "U F F F I", "COUNT": "3 1 1 1 2"}
BY_FIELD = np.array(TWO, "<f4").T.tobytes() + bytes(8)
LISTED = f"element vertex 2\nproperty list uint uchar _\n{XYZ}element camera 1\nproperty float focal\n"
FACES_FIRST = f"element face 2\nproperty list uchar int vertex_indices\nelement vertex 2\n{XYZ}"
SPELLINGS = {
    "windows": pcd(ROWS).replace(b"\n", b"\r\n"),
    "old mac": ply(ROWS).replace(b"\n", b"\r"),
    "byte-order mark": b"\xef\xbb\xbf" + ply(ROWS),
    "powershell": pcd(ROWS).decode().encode("utf-16"),
    "latin-1": ply(ROWS).decode().encode("latin-1"),
    "loose text": pcd(b"\n +.5\t-1.  2e0 \n\n3 2.5E-001 5"),
    "decimal comma": ply(ROWS.replace(b".", b",")),
    "microsoft's nan": pcd(b"-nan(ind) 1 1\n1.#QNAN0 -1.#IND 1.#INF\n" + ROWS, WIDTH=4, POINTS=4),
    "old pcd": pcd(ROWS, FIELDS=None, COLUMNS="x y z", SIZE=None, TYPE=None, COUNT=None, WIDTH=None, HEIGHT=None),
    "no count": pcd(ROWS, POINTS=None),
    "viewpoint": pcd(ROWS, VIEWPOINT="1 2 3 0 1 0 0"),
    "filled with zeros": pcd(FLOATS + bytes(4000), "binary"),
    "doubles": pcd(np.array(TWO, "<f8").tobytes(), "binary", SIZE="8 8 8"),
    "padded text": pcd(b"0 0 0 0.5 -1 2 7 7\n0 0 0 3 0.25 5 7 7\n", **PADDED),
    "padded": pcd(b"".join(struct.pack("<3x3f4x", *row) for row in TWO), "binary", **PADDED),
    "padding compressed": pcd(compressed(bytes(6) + BY_FIELD), "binary_compressed", **PADDED),
    "padding left out": pcd(compressed(BY_FIELD), "binary_compressed", **PADDED),
    "big-endian": ply(np.array(TWO, ">f4").tobytes(), "binary_big_endian"),
    "windows header": ply(b"", "binary_little_endian").replace(b"\n", b"\r\n") + FLOATS,
    "list text": ply(b"2 0 0 0.5 -1 2\n2 0 0 3 0.25 5\n9\n", elements=LISTED),
    "list": ply(b"".join(struct.pack("<I2x3f", 2, *row) for row in TWO) + b"ffff", "binary_little_endian", LISTED),
    "faces first text": ply(b"3 0 1 1\n\n1 0\n" + ROWS, elements=FACES_FIRST),
    "faces first": ply(struct.pack("<B3iBi", 3, 0, 1, 1, 1, 0) + FLOATS, "binary_little_endian", FACES_FIRST),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_same_points(read, name):
    assert read(SPELLINGS[name]) == TWO


FAULTS = [
    (b"", "the file is empty"),
    (ROWS, "it has no whole header of PLY, PCD or .npy"),
    (b"PK\3\4", "Save one array with numpy.save"),
    (pcd(ROWS[:-5]), "point 2 has 2 values, and the header states 3"),
    (pcd(b"0.50000 -1 2\n"), "it is incomplete"),
    (pcd(ROWS + ROWS), "it has more than the 2 points that it states"),
    (ply(ROWS + ROWS), "it has more than the 2 points that it states"),
    (pcd(ROWS.replace(b"0.25", b"O.25")), "point 2 has 'O.25' where a number belongs"),
    (pcd(ROWS, FIELDS="x y range"), "it needs the fields x, y and z, and has: x, y, range"),
    (pcd(ROWS, SIZE="4 4"), "FIELDS, SIZE, TYPE and COUNT do not fit together"),
    (pcd(ROWS, HEIGHT=3), "POINTS is 2, and WIDTH times HEIGHT is 6"),
    (pcd(ROWS, POINTS=-2), "must be whole numbers"),
    (pcd(ROWS, "binaryscompressed"), "Save it as ascii, binary or binary_compressed"),
    (pcd(FLOATS[:-1], "binary"), "it is incomplete"),
    (pcd(FLOATS + b"abcd", "binary"), "it is 4 bytes longer than its header says"),
    (ply(FLOATS + b"abcd", "binary_little_endian"), "it is 4 bytes longer than its header says"),
    (pcd(compressed(FLOATS)[:-1], "binary_compressed"), "it is incomplete"),
    (pcd(compressed(FLOATS * 2), "binary_compressed"), "its compressed data is damaged"),
    (pcd(b"", "binary", WIDTH=10**12, POINTS=10**12), "there are 1000000000000 points, and the limit is 20000000"),
    (ply(b"", elements=f"element vertex 20000001\n{XYZ}"), "there are 20000001 points"),
    (
        pcd(struct.pack("<II", 0, 2**31 + 24), "binary_compressed", **PADDED | {"COUNT": f"0 1 1 1 {2**29}"}),
        "expanded, it is larger than the limit of 1024 MiB",
    ),
    (ply(b"", elements="element face 0\n"), "it has no element 'vertex'"),
    (ply(ROWS, "text"), "its PLY header is not valid"),
    (ply(b"1 0 0.5 -1 2\n0 3 0.25 5 1\n9\n", elements=LISTED), "lists of different lengths"),
    (npy(POINTS)[:-1], "it is incomplete"),
    (npy(POINTS)[:30], "its .npy header is not valid"),
    (npy(np.array({"points": POINTS})), "it holds pickled Python objects"),
    (npy(POINTS.T), "got (3, 60). Transpose it"),
    (npy(np.ones((48, 64))), "expected the shape (n, 3) or (height, width, 3), got (48, 64)"),
    (npy(POINTS > 0), "expected an array of numbers, got one of bool"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(tmp_path, read, content, cause):
    message = refusal(read, content)
    assert message.startswith(f"file: {tmp_path / 'scan'}: ")
    assert cause in message


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.pcd").open("wb") as stream:
        stream.truncate(2**30 + 1)
    assert "larger than the limit of 1024 MiB" in refusal(Points, tmp_path / "huge.pcd")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_damaged_file_loads_or_is_refused_in_one_line(read):
    chance, messages = random.Random(0), []
    sound = [*SPELLINGS.values(), lidar_pcd(Encoding.BINARY_COMPRESSED), npy(np.array(TWO))]
    for _ in range(1500):
        content = chance.choice(sound)
        at, slip = chance.randrange(len(content)), chance.choice([b"", b"0", b"-", b"9" * 20, b" ", b"\n", b"\xff"])
        try:
            read(content[:at] + slip + content[at + chance.choice([0, 1, 2, 10_000]) :])
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 750
    assert all(message.isprintable() for message in messages)


def test_lzf_is_expanded_as_liblzf_packs_it():
    chance = np.random.default_rng(1)
    for letters in (1, 2, 16, 256):
        plain = np.tile(chance.integers(0, letters, 5000, np.uint8), 3).tobytes()
        packed = compressed(plain)[8:]
        assert core.expand_lzf(packed, len(plain)).tobytes() == plain
        for damaged, size in ((packed[:-1], len(plain)), (packed, len(plain) - 1), (packed, len(plain) + 1)):
            assert core.expand_lzf(damaged, size) is None
    assert core.expand_lzf(b"\0a\x20\x01", 4) is None


def test_a_scan_is_scaled_turned_and_moved_into_the_cell(tmp_path):
    np.save(tmp_path / "scan.npy", 1000 * SEEN[:-1])
    keys = {"file": "scan.npy", "radius": 0.01, "scale": 0.001, "rpy": [0.3, -0.2, 2], "position": [1, 2, 3]}
    cloud = obstacle({"name": "scan", "points": keys}, "", tmp_path).shape
    assert cloud.points == pytest.approx(Rotation.from_euler("xyz", keys["rpy"]).apply(FINITE) + keys["position"])
    assert replace(cloud, radius=0.02) == Points(cloud.points, 0.02) != cloud
    twin = pickle.loads(pickle.dumps(cloud))
    assert (twin, hash(twin), twin.points.flags.writeable) == (cloud, hash(cloud), False)


def test_a_file_that_can_be_no_obstacle_gets_a_warning(read, caplog):
    read(npy(1000 * POINTS), scale=0.001)
    assert not caplog.text
    read(npy(1000 * POINTS))
    assert "If they are in millimetres, give scale: 0.001" in caplog.text
    assert read(pcd(b"", WIDTH=0, POINTS=0)) == read(npy(np.full((4, 3), np.nan))) == []
    assert "scan: the cloud has no finite points" in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "o.points: give exactly one of: file, points"),
        ({"file": "absent.pcd"}, "o.points.file: absent.pcd: not found"),
        ({"points": "scan.pcd"}, "o.points.points: expected a list of points. A file's name belongs under file"),
        ({"points": [[1, 2]]}, "o.points.points: expected the shape (n, 3)"),
        ({"points": TWO, "radius": 5}, "o.points.radius: "),
        ({"points": TWO, "scale": 0}, "o.points.scale: a shape cannot be scaled by 0"),
        ({"points": TWO, "raduis": 1}, "o.points.raduis: unknown key. Did you mean 'radius'?"),
        ("scan.pcd", "o.points: a file's name belongs under a key: write points: {file: ...}"),
        ([[0, 0, 2]], "o.points: the points belong under a key: write points: {points: ...}"),
    ],
)
def test_wrong_keys_are_named(keys, message):
    assert refusal(obstacle, {"name": "scan", "points": keys}, "o").startswith(message)
