"""A mesh, however it was exported, has its true size and place or is refused."""

import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from support import mesh_files as files
from support.mesh_files import BOX, QUADS, SIZE, TRIANGLES, collada, corners, glb, gltf, obj, ply, text_stl
from support.refusal import refusal
from support.robots import planar_arm
from support.scenes import collision, resting_problem, rod_arm, with_shapes

from prioc_ros import InputError, Mesh, Obstacle, load_robot
from prioc_ros.problem.mesh_sizes import mesh_sizes
from prioc_ros.robot import meshes
from prioc_ros.robot.mesh_copies import file_for_rviz
from prioc_ros.robot.meshes import read_vertices
from prioc_ros.sim.gazebo_world import world_text

ZERO, FAR = (0, 0, 0), (0.5, 1, 2)
ONE, TWO = [ZERO], [ZERO, FAR]
MOVE = "<translate>0.5 1 2</translate>"
NESTED = collada(
    f"<node>{BOX}<node><translate>0.5 0 0</translate><node><translate>0 1 2</translate>{BOX}</node></node></node>"
)
BARE_DECIMALS = obj(*TWO, relative=True).replace(" 0.", " .").replace("-0.", "-.")
BINARY_STL = b"solid".ljust(80) + struct.pack("<I", 12)
BINARY_STL += b"".join(struct.pack("<12fH", 0, 0, 0, *face.ravel(), 0) for face in corners()[TRIANGLES])
GLTF_NODES = [
    {"mesh": 0, "children": [1]},
    {"translation": [0.5, 0, 0], "rotation": [0, 1, 0, 0], "children": [2]},
    {"translation": [0, 2, 1], "scale": [-1, 1, 1], "mesh": 0},
]
INDICES_WITH_POINTS = [{"mesh": 0.0, "children": [1.0]}, {"translation": [0.5, 2, -1], "mesh": 0}]
LIBRARY = f'<library_nodes><node id="part">{BOX}</node></library_nodes>'
PART = '<instance_node url="#part"/>'
SKIN = '<library_controllers><controller id="c"><skin source="#box"><bind_shape_matrix>{}</bind_shape_matrix></skin>'
SKIN += "</controller></library_controllers>"

READ = {
    "nested.dae": (NESTED, TWO),
    "instances.dae": (collada(f"<node>{PART}</node><node>{MOVE}{PART}</node>", libraries=LIBRARY), TWO),
    "mirrored.dae": (collada(f"<node>{BOX}</node><node>{MOVE}<scale>-1 1 1</scale>{BOX}</node>"), TWO),
    "turned.dae": (
        collada(f"<node>{MOVE}<rotate>0 0 1 90</rotate>{BOX}</node>", points=corners()[:, [1, 0, 2]] * (1, -1, 1)),
        [FAR],
    ),
    "millimetres.dae": (
        collada(
            f"<node><translate>500 1000 2000</translate>{BOX}</node>", '<unit meter="1e-3"/>', points=1000 * corners()
        ),
        [FAR],
    ),
    "comma_in_unit.dae": (collada(asset='<unit meter="0,01"/>', points=100 * corners()), ONE),
    "space_in_unit.dae": (collada(asset="<unit name='cm' meter = ' .01'/>", points=100 * corners()), ONE),
    "unit_in_comment.dae": (collada(asset='<!-- <unit meter="0.01"/> -->'), ONE),
    "commas.dae": (NESTED.replace(">0.", ">0,").replace(" 0.", " 0,").replace("-0.", "-0,"), TWO),
    **{f"{up}.dae": (collada(asset=f"<up_axis>{up}</up_axis>"), ONE) for up in ("X_UP", "Y_UP", "Z_UP")},
    **{f"{kind}.dae": (collada(kind=kind, faces=QUADS), ONE) for kind in ("polylist", "polygons")},
    "strips.dae": (collada(kind="tristrips", faces=[(2, 0, 3, 1, 7, 5, 6, 4, 2, 0), (0, 4, 1, 5), (2, 3, 6, 7)]), ONE),
    "fans.dae": (collada(kind="trifans", faces=[(0, 1, 3, 2, 6, 4, 5, 1), (7, 1, 5, 4, 6, 2, 3, 1)]), ONE),
    "latin.dae": (collada(asset="<title>Größe</title>").encode("latin-1"), ONE),
    "latin_names.dae": (files.collada_parts("Tür", "Tör", FAR).encode("latin-1"), TWO),
    "chinese_names.dae": (files.collada_parts("右", "左", FAR).encode("gbk"), TWO),
    "japanese_name.obj": (obj(*TWO).replace("box1", "表").encode("shift_jis"), TWO),
    "upper_case.obj": (obj(ZERO) + obj(FAR, relative=True).upper(), TWO),
    "joined_files.obj": ("".join("\ufeff" + obj(one, relative=True).partition("\n")[2] for one in TWO), TWO),
    "objects.obj": (obj(*TWO), TWO),
    "relative.obj": (obj(*TWO, relative=True), TWO),
    "bare_decimals_relative.obj": (BARE_DECIMALS, TWO),
    "bare_decimals.obj": (obj(*TWO).replace(" 0.", " ."), TWO),
    "commas.obj": (obj(*TWO).replace(".", ","), TWO),
    "no_textures.obj": ("vn 0 0 1\n" + obj(*TWO, index="{0}/1/1"), TWO),
    "no_normals.obj": (obj(ZERO, index="{0}//1", faces=TRIANGLES), ONE),
    "indented.obj": (obj(*TWO).replace(" ", "\t").replace("\n", " # note\n  "), TWO),
    "continued.obj": (obj(*TWO).replace(" ", " \\\n"), TWO),
    "colours.obj": (obj(ZERO).replace(".4\n", ".4 1 0 0 1\n"), ONE),
    "lines.obj": (f"mtllib gone.mtl\nusemtl a\n{obj(ZERO)}v 9 9 9\nl 1 9\np 9\n", ONE),
    "no_last_line_end.obj": (obj(*TWO).strip(), TWO),
    "solids.stl": (text_stl(*TWO), TWO),
    "upper_case.STL": (text_stl(*TWO).upper(), TWO),
    "commas.stl": (text_stl(FAR).replace(".", ","), [FAR]),
    "one_line.stl": (text_stl(ZERO).replace("\n", " "), ONE),
    "latin.stl": (text_stl(*TWO).replace("solid a", "solid Größe 2").encode("latin-1"), TWO),
    "no_normals.stl": (text_stl(FAR).replace("normal 0 0 0", "normal -1.#IND00 -nan(ind) 1.#QNAN"), [FAR]),
    "binary.stl": (BINARY_STL, ONE),
    "padded.stl": (BINARY_STL + b"\0\n", ONE),
    **{f"{form}.ply": (ply(form), ONE) for form in ("ascii", "binary_little_endian", "binary_big_endian")},
    "bare_comment.ply": (ply().replace(b"ply\n", b"ply\nCreated by Blender\n"), ONE),
    "blank_lines.ply": (ply().replace(b"\n", b"\n\n").strip(), ONE),
    "long_name.ply": (ply().replace(b"vertex_indices", b"vertex_indices of a face"), ONE),
    "indices_with_points.gltf": (gltf(nodes=INDICES_WITH_POINTS).replace(": 96", ": 9.6e1"), TWO),
    "indices_with_points.glb": (glb(nodes=INDICES_WITH_POINTS), TWO),
    "inline.gltf": (gltf(nodes=GLTF_NODES), TWO),
    "nodes.GLB": (glb(nodes=GLTF_NODES), TWO),
}
TEXTS = {"a.dae": NESTED, "a.obj": obj(*TWO), "a.stl": text_stl(*TWO), "a.gltf": gltf(nodes=GLTF_NODES)}

REFUSED = {
    "lost_geometry.dae": (NESTED.replace('url="#box"', 'url="#gone"', 1), 'Unable to find geometry for ID "gone"'),
    "lost_node.dae": (collada(f"<node>{BOX}{PART}</node>"), "cannot be read whole: .* instanced node part"),
    "other_file.dae": (collada(f'<node>{BOX}<instance_node url="b.dae#a"/></node>'), "cannot be read whole"),
    "empty.dae": ("", "the file is empty"),
    "empty_scene.dae": (collada("<node><node/></node>"), "holds no triangles"),
    "no_unit.dae": (collada(asset='<unit meter="cm"/>'), "meter is not a number above 0"),
    "zero_unit.dae": (collada(asset='<unit meter="0"/>'), "meter is not a number above 0"),
    "two_units.dae": (
        collada(f'<node><asset><unit meter="0.01"/></asset>{BOX}</node>', '<unit meter="1"/>'),
        "different units",
    ),
    "own_unit.dae": (collada(f'<node><asset><unit meter="0.01"/></asset>{BOX}</node>'), "different units"),
    "one_id.dae": (files.collada_parts("a", "a", FAR), "different geometries with the one id 'a'"),
    "skew.dae": (collada(f"<node><skew>45 0 1 0 1 0 0</skew>{BOX}</node>"), "<skew>, which is not read"),
    "skin.dae": (collada(libraries=SKIN.format(files.spelled(np.diag([2, 2, 2, 1])))), "placed by a skin"),
    "short_vertex.obj": (obj(ZERO).replace("v -0.1 -0.2 0.4", "v -0.1 -0.2"), "line 3 is no vertex"),
    "fortran.obj": (obj(ZERO).replace("0.4", "4.0D-01"), "line 2 is no vertex"),
    "zero_index.obj": (obj(ZERO) + "f 0 1 2\n", "line 16 is no face"),
    "high_index.obj": (obj(ZERO) + "f 1 2 9\n", "index out of range"),
    "free_form.obj": (obj(ZERO) + "cstype bezier\nsurf 0 1 0 1 1 2 3 4\nend\n", "free-form surface in line 17"),
    "cut.obj": (obj(*TWO)[: len(obj(ZERO)) + 20], "is incomplete: it stops in line 17"),
    "not_finite.obj": (obj(ZERO).replace("0.4", "nan", 1), "not a finite number"),
    "flat.obj": ("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "no triangles that have an area"),
    "cut.stl": (text_stl(*TWO).removesuffix("endsolid a\n"), "is incomplete"),
    "cut_binary.stl": (BINARY_STL[:-60], "its header states 12 and it has room for 10"),
    "between_solids.stl": (f"{text_stl(ZERO)}; next\n{text_stl(FAR)}", "it has 24 faces, and only 12"),
    "quad.stl": (text_stl(ZERO).replace("endloop", "vertex 5 5 5\nendloop", 1), "more than 3 vertices"),
    "high_index.ply": (ply().replace(b"4 0 1", b"4 9 1"), "out of range"),
    "strips.ply": (ply().replace(b"element face", b"element tristrips"), "has triangle strips"),
    "camera.ply": (ply().replace(b"element v", b"element camera 1\nproperty int a\nelement v"), "'camera' before"),
    "draco.glb": (glb(extensionsUsed=["KHR_draco_mesh_compression"]), "uses KHR_draco_mesh_compression"),
    "meshopt.gltf": (gltf(extensionsRequired=["EXT_meshopt_compression"]), "uses EXT_meshopt_compression"),
    "instancing.gltf": (gltf(extensionsUsed=["EXT_mesh_gpu_instancing"]), "uses EXT_mesh_gpu_instancing"),
    "skin.gltf": (gltf(nodes=[{"mesh": 0, "skin": 0}]), "deformed by a skin"),
    "remote.gltf": (gltf("https://models.invalid/a.bin"), "files are not fetched"),
    "lost_buffer.gltf": (gltf("gone.bin"), "keeps its data in gone.bin, which is not in"),
    "empty.gltf": ("", "the file is empty"),
    "nan.gltf": (gltf(nodes=[{"mesh": 0, "scale": [1, 1, np.nan]}]), "holds NaN, which is not a finite number"),
    "quoted.gltf": (gltf(nodes=[{"mesh": 0, "translation": ["1", 0, 0]}]), "translation is not a list of 3 numbers"),
    "angles.glb": (glb(nodes=[{"mesh": 0, "rotation": [0, 0, 1.5]}]), "rotation is not a list of 4 numbers"),
    "quoted_child.gltf": (gltf(nodes=[{"mesh": 0, "children": ["1"]}, {"mesh": 0}]), "children is not a list"),
    "list.gltf": ("[]", "it is not glTF 2"),
}


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_boxes(mesh, centers):
    """The corners, and the volume, which takes every face and the side that it faces."""
    expected = np.concatenate([corners(center) for center in centers])
    assert np.allclose(np.unique(mesh.vertices.round(5), axis=0), np.unique(expected.round(5), axis=0))
    assert np.linalg.det(mesh.corners + 1).sum() / 6 == pytest.approx(len(centers) * SIZE.prod(), rel=1e-4)


@pytest.mark.parametrize("name", READ)
def test_a_mesh_has_its_true_size_and_place(tmp_path, name):
    content, centers = READ[name]
    mesh = Mesh(saved(tmp_path / name, content)).triangles
    assert_boxes(mesh, centers)
    assert np.array_equal(np.unique(read_vertices(tmp_path / name, (1, 1, 1)), axis=0), mesh.vertices)


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
@pytest.mark.parametrize("name", [*TEXTS, "a.ply"])
def test_a_text_mesh_may_come_from_any_editor(tmp_path, name, encoding, end):
    content = TEXTS.get(name, ply().decode()).replace("\n", end).encode(encoding)
    assert_boxes(Mesh(saved(tmp_path / name, content)).triangles, TWO if name in TEXTS else ONE)


@pytest.mark.parametrize("first", b"\n\r \t\0")
@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_binary_data_may_begin_with_a_byte_that_looks_like_a_line_end(tmp_path, first, end):
    header, mark, data = ply("binary_little_endian").partition(b"end_header\n")
    content = (header + mark).replace(b"\n", end) + bytes([first]) + data[1:]
    assert_boxes(Mesh(saved(tmp_path / "a.ply", content)).triangles, ONE)


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_whole_is_refused_with_the_cause(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"^file: {name} .*{cause}"):
        Mesh(saved(tmp_path / name, content))


@pytest.mark.parametrize(
    "name", ["nested.dae", "commas.stl", "binary.stl", "ascii.ply", "binary_big_endian.ply", "inline.gltf", "nodes.GLB"]
)
def test_a_file_that_was_cut_short_anywhere_is_refused(tmp_path, name):
    content = saved(tmp_path / name, READ[name][0]).read_bytes().rstrip().removesuffix(b" a")
    for size in {*range(0, len(content), 13), *range(len(content) - 30, len(content))}:
        assert name in refusal(Mesh, saved(tmp_path / name, content[:size]))


def test_a_polygon_that_is_not_convex_keeps_its_notch(tmp_path):
    outline = [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
    mesh = Mesh(saved(tmp_path / "a.obj", "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6\n")).triangles
    assert np.abs(np.linalg.det(mesh.corners + np.array([0, 0, 1]))).sum() / 2 == pytest.approx(3)


def test_a_negative_scale_mirrors_a_mesh_and_leaves_it_solid(tmp_path):
    assert_boxes(Mesh(saved(tmp_path / "a.obj", obj(FAR)), scale=(-1, 1, 1)).triangles, [(-0.5, 1, 2)])


def test_a_gltf_file_takes_its_data_from_the_file_beside_it_as_that_is_now(tmp_path):
    saved(tmp_path / "my part.bin", files.GLTF_DATA)
    assert_boxes(Mesh(saved(tmp_path / "a.gltf", gltf("my%20part.bin"))).triangles, ONE)
    saved(tmp_path / "my part.bin", files.GLTF_DATA[:-6])
    assert "my part.bin is shorter than 168 bytes" in refusal(Mesh, tmp_path / "a.gltf")


def test_each_instance_counts_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(meshes, "MAX_TRIANGLES", 20)
    assert "has 24 triangles, and the limit is 20" in refusal(Mesh, saved(tmp_path / "a.dae", NESTED))


def test_a_robot_inside_a_nested_part_is_in_collision(tmp_path):
    part = Mesh(saved(tmp_path / "a.dae", NESTED), position=(0.3, -1, -2))
    assert "'link2' touches 'part'" in refusal(resting_problem, rod_arm(), obstacles=[Obstacle("part", part)])


def test_an_address_may_be_escaped_and_a_path_from_windows_gets_a_hint(tmp_path):
    (tmp_path / "My Parts").mkdir()
    path = saved(tmp_path / "My Parts/Box.stl", BINARY_STL)
    for address in (path.as_uri(), f"file://{path}", path.as_uri().replace("file://", "file://localhost")):
        assert Mesh(address).file == str(path)
    assert f"case differ: there is {path}" in refusal(Mesh, tmp_path / "my parts/box.STL")
    for name in (f"{tmp_path}/My Parts\\Box.stl", "package://cell\\meshes\\Box.stl"):
        assert "Separate folders with /" in refusal(Mesh, name)


def test_the_sizes_of_a_problems_meshes_are_listed(tmp_path):
    shapes = {"link1": collision('<mesh filename="a.stl" scale="0.1 0.1 0.1"/>')}
    shapes["base"] = collision('<mesh filename="gone.stl"/>')
    robot = load_robot(saved(tmp_path / "arm.urdf", with_shapes(planar_arm(), shapes)))
    saved(tmp_path / "a.stl", BINARY_STL)
    part = Obstacle("part", Mesh(saved(tmp_path / "b.dae", NESTED), position=(5, 0, 0)))
    assert mesh_sizes(robot, [part]) == [
        ("link", "base", "gone.stl", 0, (), f"gone.stl: not found. Looked in {tmp_path}"),
        ("link", "link1", f"{tmp_path}/a.stl", 12, pytest.approx((0.02, 0.04, 0.08)), ""),
        ("obstacle", "part", f"{tmp_path}/b.dae", 24, pytest.approx((0.7, 1.4, 2.8)), ""),
    ]


def test_gazebo_and_rviz_get_the_shape_that_was_planned_with(tmp_path):
    robot, part = rod_arm(), Mesh(saved(tmp_path / "a.obj", BARE_DECIMALS), scale=(1, 1, -1))
    world = world_text(robot, 0.001, 1.0, (robot.limits.lower, robot.limits.upper), [Obstacle("part", part)])
    (uri,) = ElementTree.fromstring(world).find(".//mesh")
    assert_boxes(Mesh(uri.text).triangles, [ZERO, (0.5, 1, -2)])
    for path in (tmp_path / "a.obj", saved(tmp_path / "a.glb", glb(nodes=GLTF_NODES))):
        assert file_for_rviz(path).suffix == ".stl"
        assert_boxes(Mesh(file_for_rviz(path)).triangles, TWO)
    assert file_for_rviz(saved(tmp_path / "a.dae", NESTED)) == tmp_path / "a.dae"
