"""Reading URDF and xacro files, sound or not."""

import codecs
import os
import random
import re
from xml.etree import ElementTree

import pytest
import xacro
from support.refusal import refusal
from support.robots import joint, link, planar_arm, robot

from prioc_ros import InputError, load_robot, robot_from_urdf
from prioc_ros.robot import find_mesh
from prioc_ros.robot.packages import missing_meshes

ARM = planar_arm()


def xacro_file(body):
    return f'<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>'


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture(autouse=True)
def no_ros(monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    monkeypatch.delenv("ROS_PACKAGE_PATH", raising=False)


@pytest.mark.parametrize("suffix", ["urdf", "xacro"])
@pytest.mark.parametrize(
    ("declared", "mark", "encoding"),
    [
        ("UTF-8", codecs.BOM_UTF8, "utf-8"),
        ("UTF-8", codecs.BOM_UTF16_LE, "utf-16-le"),
        ("UTF-16", b"", "utf-8"),
        ("ISO-8859-1", b"", "latin-1"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, suffix, declared, mark, encoding):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\n{ARM}'.replace("joint1", "épaule").replace("\n", "\r\n")
    assert load_robot(write(tmp_path / f"arm.{suffix}", mark + text.encode(encoding))).joint_names[0] == "épaule"


def test_namespaces_of_other_tools_leave_a_urdf_that_any_parser_reads():
    text = planar_arm(extra=["<gazebo><sensor:camera/></gazebo>"]).replace("<robot", '<robot xmlns="http://ros.org"')
    assert len(ElementTree.fromstring(robot_from_urdf(text).urdf).findall("joint")) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the description is empty"),
        ("\n\n<robot>\n<link></robot>", "line 4: this is not valid XML: mismatched tag"),
        (ARM.replace("tip", "tîp").encode("latin-1"), "line 7: this is not UTF-8 text"),
        ("<sdf/>", "a URDF starts with <robot>, not <sdf>. This looks like SDF"),
        (ARM.replace("revolute", "revolve"), "joint 'joint1': unknown type 'revolve'. Did you mean 'revolute'?"),
        (ARM.replace('parent link="base"', 'parent link="bass"'), "joint 'joint1': its parent link 'bass' does not"),
        (ARM.replace('<parent link="base"/>', ""), "joint 'joint1': it needs a <parent link"),
        (re.sub("<limit.*?>", "", ARM), "joint 'joint1': a revolute joint needs a <limit>"),
        (ARM.replace('lower="-3"', 'lower="4"'), "joint 'joint1': its lower limit is above its upper limit"),
        (ARM.replace('effort="100"', 'effort="nan"'), "joint 'joint1': limit effort: expected a number, got 'nan'"),
        (ARM.replace('"0.5 ', '"0,5 '), "joint 'joint2': origin xyz: expected 3 numbers, got '0,5 0.0 0.0'. Write dec"),
        (ARM.replace('"0.5 ', '"1e300 '), "joint 'joint2': origin xyz: expected 3 numbers, got '1e300 0.0 0.0'. Each"),
        (ARM.replace("<axis", '<origin xyz="1 1 1"/><axis'), "joint 'joint1': it has two different <origin> elements"),
        (planar_arm(axis=(0, 0, 0)), "joint 'joint1': its axis is all zeros"),
        (ARM.replace('value="1.0"', 'value="-1"'), "link 'base': its mass is negative"),
        (ARM.replace("joint2", "joint1"), "two joints are named 'joint1'"),
        (ARM.replace("joint2", "a&#10;b"), "<joint>: a name cannot hold control characters"),
        (planar_arm(extra=[link("loose")]), "links 'base' and 'loose' are not connected"),
        (planar_arm(extra=[joint("rod", "base", "link2")]), "link 'link2' is the child of two joints, and closed"),
        (planar_arm(extra=[joint("back", "tip", "base")]), "the joints form a loop"),
        (xacro_file('<xacro:macro name="arm"/>'), "the robot has no links. If this file holds only macros"),
        (xacro_file("<xacro:arm/>"), "xacro cannot expand it: unknown macro name: xacro:arm"),
        (
            xacro_file('<xacro:macro name="arm"/><xacro:arm old="1"/>'),
            """xacro cannot expand it: Invalid parameter "old", in the macro 'arm'""",
        ),
        (xacro_file('<xacro:include filename="gone"/>'), "xacro cannot read "),
        (xacro_file('<xacro:include filename="$(find gone)/a"/>'), "package 'gone' was not found. Looked in the fold"),
        (xacro_file('<xacro:if value="$(arg long)"/>'), "the xacro argument 'long' has no value. Set it under robot.a"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named_with_its_file_and_nothing_is_printed(tmp_path, capfd, content, message):
    path = write(tmp_path / "arm.urdf", content)
    assert refusal(load_robot, path).startswith(f"model: {path}: {message}")
    assert capfd.readouterr() == ("", "")


def test_what_is_no_model_is_refused(tmp_path):
    assert "Did you mean 'coman'?" in refusal(load_robot, "comann")
    assert "cannot be read: No such file" in refusal(load_robot, tmp_path / "gone.urdf")
    assert "cannot be read: Is a directory" in refusal(load_robot, tmp_path)
    assert "folder: expected the path of a file, got None" in refusal(load_robot, "arm.urdf", folder=None)
    assert "To read a file, use load_robot" in refusal(robot_from_urdf, "arm.urdf")
    assert "this is xacro, not URDF" in refusal(robot_from_urdf, planar_arm(extra=["<xacro:hand/>"]))


@pytest.fixture
def package(tmp_path):
    """A package whose folder has another name, as a download has."""
    folder = tmp_path / "arm-main"
    write(folder / "package.xml", "<package><name>arm</name></package>")
    write(folder / "parts.xacro", ARM.replace('effort="100"', 'effort="$(arg effort)"'))
    write(folder / "meshes" / "base.stl", "solid")
    includes = '<xacro:include filename="$(find arm)/parts.xacro"/><xacro:include filename="gone" optional="true"/>'
    write(folder / "urdf" / "arm.xacro", xacro_file(f'<xacro:arg name="effort" default="7"/>{includes}'))
    return folder


def test_xacro_finds_its_own_package_and_takes_arguments(package):
    path, before = package / "urdf" / "arm.xacro", xacro.eval_text
    assert load_robot(path).limits.effort.tolist() == [7, 7]
    assert load_robot(path, arguments={"effort": 12}).limits.effort.tolist() == [12, 12]
    assert "no argument 'efort'. Did you mean 'effort'?" in refusal(load_robot, path, arguments={"efort": 12})
    assert xacro.eval_text is before


def test_a_model_can_be_named_by_its_package(package, tmp_path, monkeypatch):
    (tmp_path / "install" / "share").mkdir(parents=True)
    package.rename(tmp_path / "install" / "share" / "arm")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path / 'other'}{os.pathsep}{tmp_path / 'install'}")
    assert load_robot("package://arm/urdf/arm.xacro").size == 2


@pytest.mark.parametrize("workspace", ["src", "downloads"])
def test_a_package_is_found_in_another_repository_of_the_workspace(package, tmp_path, monkeypatch, workspace):
    cell = write(
        tmp_path / workspace / "cell/cell.xacro", xacro_file('<xacro:include filename="$(find arm)/urdf/arm.xacro"/>')
    )
    for ignored in ("a_copy", ".cache"):
        write(tmp_path / workspace / ignored / "old/package.xml", "<package><name>arm</name></package>")
    write(tmp_path / workspace / "a_copy/COLCON_IGNORE", "")
    (tmp_path / workspace / "vendor").mkdir()
    (tmp_path / workspace / "vendor/arm-main").symlink_to(package)
    if workspace != "src":
        assert refusal(load_robot, cell).endswith("Set ROS_PACKAGE_PATH to a folder that holds it")
        monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / workspace))
    assert load_robot(cell).size == 2


def test_a_workspace_that_links_to_itself_is_searched_to_an_end(tmp_path):
    model = write(tmp_path / "src/arm.xacro", xacro_file('<xacro:include filename="$(find gone)/a"/>'))
    for name in ("here", "there"):
        (tmp_path / "src" / name).symlink_to(tmp_path / "src")
    assert "package 'gone' was not found" in refusal(load_robot, model)


@pytest.mark.parametrize(
    "name",
    [
        "file:///gone/install/arm/share/arm/meshes/base.stl",
        "/gone/share/arm/meshes/base.stl",
        "package://meshes/base.stl",
    ],
)
def test_a_mesh_is_found_by_the_name_that_it_had_on_another_machine(package, name):
    assert find_mesh(name, package / "urdf/arm.urdf") == package / "meshes/base.stl"
    assert "not found" in refusal(find_mesh, name.replace("base", "other"), package / "urdf/arm.urdf")


def test_a_default_that_cannot_work_brings_the_list_of_arguments(tmp_path):
    body = '<xacro:arg name="kind" default="none"/><xacro:arg name="prefix" default=""/>'
    model = write(tmp_path / "arm.xacro", xacro_file(body + '<xacro:include filename="$(arg kind).xacro"/>'))
    assert refusal(load_robot, model).endswith("No such file or directory. Its arguments are: kind, prefix")


def test_an_srdf_in_xacro_takes_those_of_the_models_arguments_that_it_knows(tmp_path):
    model = write(tmp_path / "arm.xacro", ARM.replace("link2", "$(arg last)").replace('"100"', '"$(arg effort)"'))
    pair = '<xacro:arg name="last" default="link1"/><disable_collisions link1="base" link2="$(arg last)"/>'
    srdf = write(tmp_path / "arm.srdf.xacro", xacro_file(pair))
    loaded = load_robot(model, arguments={"last": "hand", "effort": 5}, srdf=srdf)
    assert loaded.touching_links == {frozenset(("base", "hand"))}


def test_a_missing_package_that_only_holds_meshes_does_not_stop_xacro(tmp_path):
    shape = '<visual><geometry><mesh filename="file://$(find far)/a.dae"/></geometry></visual></link>'
    model = load_robot(write(tmp_path / "arm.xacro", ARM.replace("</link>", shape)))
    (where,) = missing_meshes(ElementTree.fromstring(model.urdf), model.source)
    assert where.startswith("package 'far' was not found")


def test_a_fault_in_an_included_file_names_that_file(package):
    write(package / "parts.xacro", "<robot>\n<link></robot>")
    assert "parts.xacro: line 2: this is not valid XML" in refusal(load_robot, package / "urdf" / "arm.xacro")


def test_missing_meshes_do_not_stop_loading_and_are_listed_with_where_they_were_looked_for(package):
    names = [
        "package://arm/meshes/base.stl",
        "../meshes/base.stl",
        "package://arm/meshes/no.stl",
        "package://far/a.dae",
    ]
    shapes = "".join(f'<visual><geometry><mesh filename="{name}"/></geometry></visual>' for name in names)
    model = load_robot(write(package / "urdf" / "arm.urdf", ARM.replace("</link>", f"{shapes}</link>")))
    assert [find_mesh(name, model.source).read_text() for name in names[:2]] == ["solid", "solid"]
    assert missing_meshes(ElementTree.fromstring(model.urdf), model.source) == {
        f"not found. Looked in {package / 'meshes'}": [names[2]],
        f"package 'far' was not found. Looked in the folders above {model.source}, AMENT_PREFIX_PATH (not set), "
        "ROS_PACKAGE_PATH (not set). Set ROS_PACKAGE_PATH to a folder that holds it": [names[3]],
    }


ENTITIES = '<!DOCTYPE robot [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]><robot name="&b;"/>'
TENFOLD_MACROS = '<xacro:macro name="m0"><gazebo/></xacro:macro>' + "".join(
    f'<xacro:macro name="m{n + 1}">{f"<xacro:m{n}/>" * 10}</xacro:macro>' for n in range(9)
)
TENFOLD_PROPERTIES = '<xacro:property name="p0" value="text"/>' + "".join(
    f'<xacro:property name="p{n + 1}" value="{f"${{p{n}}}" * 10}"/>' for n in range(12)
)
OVERSIZED = {
    "larger than the limit of 8 MiB": lambda: " " * (9 << 20),
    "the limit of 100000 XML elements": lambda: robot("<a/>" * 100_000),
    "nested more than 64 deep": lambda: robot("<a>" * 5000 + "</a>" * 5000),
    "2001 links; the limit is 2000": lambda: robot(*(link(f"link{n}", None) for n in range(2001))),
    "101 moving joints, and the limit is 100": lambda: planar_arm(101),
    "XML entities": lambda: ENTITIES,
    "entities.xml: XML entities": lambda: xacro_file('<xacro:include filename="entities.xml"/>'),
    "macros and includes expand past the limit": lambda: xacro_file(f"{TENFOLD_MACROS}<xacro:m9/>"),
    "expands past the limit of 8 MiB": lambda: xacro_file(TENFOLD_PROPERTIES + '<link name="${p12}"/>'),
    "call each other without end": lambda: xacro_file('<xacro:include filename="big.urdf"/>'),
}


@pytest.mark.parametrize("message", OVERSIZED)
def test_oversized_models_are_refused(tmp_path, message):
    write(tmp_path / "entities.xml", ENTITIES)
    assert message in refusal(load_robot, write(tmp_path / "big.urdf", OVERSIZED[message]()))


def test_a_damaged_urdf_loads_or_is_refused_and_never_prints(capfd, caplog):
    mimic = joint("jaw", "tip", "jaw", "prismatic", extra='<mimic joint="joint2" multiplier="2" offset="0"/>')
    sound = planar_arm(3, extra=[mimic, link("jaw")])
    values = ["", " ", "0", "-1", "1e9", "-1e9", "1e-320", "1e400", "nan", "0 0 0", "1e9 1e9 1e9", "1e-200 0 0", "1 2"]
    values += ["base", "link2", "joint1", "jaw", "universe", "fixed", "floating", "continuous", "prismatic", "${x}"]
    chance, loaded = random.Random(0), 0
    for _ in range(int(os.environ.get("PRIOC_FUZZ_CASES", 400))):
        root = ElementTree.fromstring(sound)
        for element in chance.sample(list(root.iter()), chance.randint(1, 3)):
            if len(element) and chance.random() < 0.5:
                element.remove(chance.choice(element))
            elif element.attrib and chance.random() < 0.2:
                del element.attrib[chance.choice(element.keys())]
            elif element.attrib:
                element.set(chance.choice(element.keys()), chance.choice(values))
        try:
            loaded += robot_from_urdf(ElementTree.tostring(root, encoding="unicode")).size > 0
        except InputError:
            continue
    assert loaded > 50
    assert capfd.readouterr() == ("", "")
