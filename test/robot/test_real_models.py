"""What real URDFs hold, and what users add to them."""

import math
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
from support.refusal import refusal
from support.robots import joint, link, planar_arm, robot
from support.scenes import box_triangles, collision, write_stl

from prioc_ros import Payload, ToolFrame, load_robot, robot_from_urdf
from prioc_ros.robot import Dynamics

G = 9.81


def position(model, frame, posture=None):
    posture = np.zeros(model.size) if posture is None else posture
    return model.kinematics(posture).placement(model.frame(frame))[0, :3, 3]


def finger(name, mimic="", parent="link2", mass=0.1):
    limit = 'lower="0.01" upper="0.1" velocity="1" effort="9"'
    mimic = mimic and f"<mimic {mimic}/>"
    return joint(name, parent, f"{name}_link", "prismatic", limit=limit, extra=mimic) + link(f"{name}_link", mass)


GRIPPER = planar_arm(extra=[finger("left"), finger("right", 'joint="left" multiplier="2" offset="0.005"')])


def test_a_continuous_joint_is_one_unbounded_number():
    model = robot_from_urdf(planar_arm(1, kind="continuous"))
    assert (model.model.nq, model.limits.lower[0], model.limits.upper[0]) == (1, -math.inf, math.inf)
    assert position(model, "tip", [4.5 * math.pi]) == pytest.approx([0, 0, -0.5])


def test_a_prismatic_joint_is_in_metres_whatever_the_length_of_its_axis():
    model = robot_from_urdf(planar_arm(1, kind="prismatic", axis=(0, 0, 2)))
    assert position(model, "tip", [0.25]) == pytest.approx([0.5, 0, 0.25])
    assert Dynamics(model).gravity_effort(np.zeros(1)) == pytest.approx([G])


def test_mimic_joints_follow_the_position_chosen_for_their_leader_down_a_chain():
    chain = GRIPPER.replace("</robot>", finger("third", 'joint="right" multiplier="-1" offset="0.1"') + "</robot>")
    model = robot_from_urdf(chain, locked={"left": 0.03})
    assert model.locked == pytest.approx({"left": 0.03, "right": 0.065, "third": 0.035})
    assert position(model, "third_link") == pytest.approx([0.5, 0.035, 0])
    assert model.notices == ()


def test_a_mimic_joint_that_is_locked_alone_leaves_its_leader_free():
    balanced = planar_arm(extra=[finger("piston", 'joint="joint1"', "base")])
    model = robot_from_urdf(balanced, locked={"piston": 0.05})
    assert model.joint_names == ("joint1", "joint2")
    assert model.notices == ("'joint1' is planned while its mimic joints stay locked, unlike the real ones: piston.",)


def test_a_mimic_of_a_missing_joint_is_locked_and_one_of_itself_is_refused():
    model = robot_from_urdf(planar_arm(extra=[finger("left", 'joint="gone" offset="0.02"')]))
    assert model.locked == {"left": 0.02}
    assert "their leader 'gone' is no moving joint: left" in model.notices[0]
    circle = planar_arm(extra=[finger("a", 'joint="b"'), finger("b", 'joint="a"')])
    assert "joint 'a' mimics itself" in refusal(robot_from_urdf, circle)


@pytest.mark.parametrize("unknown", ["0", "-1", "inf", "1.79769e+308"])
def test_unstated_speed_and_effort_limits_do_not_apply_and_are_named(unknown):
    model = robot_from_urdf(planar_arm(limit=f'lower="-1" upper="1" velocity="{unknown}" effort="{unknown}"'))
    assert np.isinf([model.limits.velocity, model.limits.effort]).all()
    assert model.notices == tuple(
        f"no {limit} limit is stated, so none applies (set one under limits.joints): joint1, joint2."
        for limit in ("speed", "effort")
    )


@pytest.mark.parametrize("limit", ['velocity="1" effort="1"', 'lower="0" upper="0" velocity="0" effort="0"'])
def test_a_range_that_was_never_filled_in_does_not_apply(limit):
    model = robot_from_urdf(planar_arm(limit=limit))
    assert model.joint_types == ("continuous", "continuous")
    assert "no position limits are stated" in model.notices[0]


def test_a_joint_with_equal_limits_is_locked_there():
    frozen = planar_arm().replace('lower="-3" upper="3"', 'lower="0.5" upper="0.5"', 1)
    assert robot_from_urdf(frozen).locked == {"joint1": 0.5}
    stuck = planar_arm(limit='lower="1" upper="1" effort="1"')
    assert refusal(robot_from_urdf, stuck).endswith("no joint that can move. These are locked: joint1, joint2")


def test_limits_and_quaternions_of_newer_urdf_are_read():
    newer = planar_arm(1, limit='lower="-1" upper="1" acceleration="4" deceleration="3" jerk="20"')
    model = robot_from_urdf(newer.replace('rpy="0.0 0.0 0.0"/><axis', 'quat_xyzw="0 0 0.707 0.707"/><axis'))
    assert (model.limits.acceleration[0], model.limits.jerk[0]) == (3, 20)
    assert position(model, "tip") == pytest.approx([0, 0.5, 0])


def test_a_joint_that_moves_no_mass_is_named_and_can_be_locked():
    description = planar_arm(extra=[finger("ghost", mass=None)])
    message = refusal(robot_from_urdf, description)
    assert "no mass is moved by joint 'ghost'" in message
    assert "robot.locked" in message
    assert robot_from_urdf(description, locked={"ghost": 0.01}).size == 2


@pytest.mark.parametrize(
    ("geometry", "kind", "solid", "accuracy"),
    [
        ('box size="0.1 0.2 0.4"', "collision", pin.Inertia.FromBox(16, 0.1, 0.2, 0.4), 1e-9),
        ('mesh filename="box.stl" scale="0.1 0.1 0.1"', "visual", pin.Inertia.FromBox(16, 0.1, 0.2, 0.4), 1e-6),
        ('cylinder radius="0.1" length="0.5"', "visual", pin.Inertia.FromCylinder(10 * math.pi, 0.1, 0.5), 0.01),
        ('sphere radius="0.3"', "collision", pin.Inertia.FromSphere(72 * math.pi, 0.3), 0.04),
    ],
)
def test_a_density_gives_a_link_without_mass_that_of_its_shapes(tmp_path, geometry, kind, solid, accuracy):
    write_stl(tmp_path / "box.stl", box_triangles((0, 0, 0), (1, 2, 4)))
    places = [((0.3, 0.1, 0.2), (0.4, 0.5, 0.6)), ((-1, 0, 0), (0, 0, 0))]
    shapes = "".join(collision(f"<{geometry}/>", *place) for place in places).replace("collision", kind)
    path = tmp_path / "arm.urdf"
    path.write_text(
        robot(link("base", 3, extra=shapes), joint("hinge", "base", "arm"), link("arm", None, extra=shapes))
    )
    assert "With robot.density, masses are guessed" in refusal(load_robot, path)
    model = load_robot(path, density=2000)
    first, second = (
        pin.SE3(pin.rpy.rpyToMatrix(*map(float, rpy)), np.array(xyz, float)).act(solid) for xyz, rpy in places
    )
    assert model.model.inertias[1].matrix() == pytest.approx((first + second).matrix(), rel=accuracy, abs=accuracy)
    assert model.model.inertias[0].mass == 3
    assert model.notices[0].endswith("guessed from the links' shapes, so do not rely on the torques: arm.")
    assert robot_from_urdf(model.urdf).model.inertias[1].isApprox(model.model.inertias[1])


def test_a_density_cannot_help_a_link_without_a_shape():
    assert "It has no shape that can be read" in refusal(
        robot_from_urdf, planar_arm(extra=[finger("ghost", mass=None)]), density=1000
    )


def test_a_massless_link_between_two_joints_is_fine():
    shoulder = [joint("yaw", "base", "gimbal", axis=(0, 0, 1)), link("gimbal", None), joint("pitch", "gimbal", "arm")]
    assert robot_from_urdf(robot(link("base", None), *shoulder, link("arm"))).joint_names == ("yaw", "pitch")


@pytest.mark.parametrize("name", ["link1", "link2", "tip", "universe", "root_joint", "a <b> & 'c'", "肘"])
def test_a_joint_may_have_any_name_even_that_of_a_link(name, capfd):
    description = planar_arm().replace('"joint1"', f'"{name.replace("&", "&amp;").replace("<", "&lt;")}"')
    model = robot_from_urdf(description)
    assert model.joint_names == (name, "joint2")
    assert position(model, "link2", [math.pi / 2, 0]) == pytest.approx([0, 0, -0.5])
    assert position(robot_from_urdf(description, locked={name: math.pi / 2}), "tip") == pytest.approx([0, 0, -1])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("old", ["base", "link1", "tip", "tip_joint"])
def test_a_frame_may_have_the_name_that_pinocchio_keeps_for_itself(old):
    model = robot_from_urdf(planar_arm().replace(f'"{old}"', '"universe"'))
    expected = position(robot_from_urdf(planar_arm()), old, [1, 1])
    assert position(model, "universe", [1, 1]) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["floating", "planar"])
def test_a_free_root_is_held_fixed_with_a_notice(kind):
    model = robot_from_urdf(planar_arm(extra=[link("world", None), joint("free", "world", "base", kind, (0, 0, 1))]))
    assert (model.root_link, model.size, model.notices) == ("world", 2, (f"{kind} joint 'free' is held fixed.",))
    assert position(model, "tip") == pytest.approx([1, 0, 1])


def test_friction_is_read_and_said_to_be_left_out_of_plans():
    model = robot_from_urdf(planar_arm(damping=2).replace("<dynamics", '<dynamics friction="1"', 1))
    assert (model.damping.tolist(), model.friction.tolist()) == ([2, 2], [1, 0])
    assert model.notices == ("dry friction is left out of plans, and compensated by the controller: joint1.",)


@pytest.mark.parametrize(
    ("figures", "fault"),
    [
        ({"moments": (0.1, 2, 2)}, "far too large"),
        ({"moments": (1e-6, 2e-5, 2e-5)}, "far too small"),
        ({"moments": (0.001, 0.001, 0.02)}, "above the sum of the other two"),
        ({"moments": (-0.001, 0.02, 0.02)}, "negative moment"),
        ({"center": (250, 0, 0)}, "millimetres"),
        ({"mass": 1000}, "grams"),
    ],
)
def test_an_implausible_link_is_named(figures, fault):
    sound = {"center": (0.25, 0, 0), "moments": (0.001, 0.5**2 / 12, 0.5**2 / 12)}
    (notice,) = robot_from_urdf(planar_arm().replace(link("link1", **sound), link("link1", **sound | figures))).notices
    assert notice.startswith("check the <inertial> of link1: ")
    assert fault in notice


@pytest.mark.parametrize("name", ["DWL", "DWYTorso", "LShr", "LShy", "RElb", "RForearm"])
def test_a_link_of_coman_with_a_thousand_times_its_inertia_is_named(name):
    root = ElementTree.fromstring(load_robot("coman").urdf)
    inertia = root.find(f"link[@name='{name}']/inertial/inertia")
    inertia.attrib.update({key: str(1000 * float(value)) for key, value in inertia.items()})
    (notice,) = robot_from_urdf(ElementTree.tostring(root, encoding="unicode")).notices
    assert f"of {name}: the inertia is far too large" in notice


def gantry(moment, kind="prismatic", shape=""):
    names, travel = ["base", "bridge", "carriage", "quill"], 'lower="0" upper="0.6" velocity="1" effort="100"'
    joints = [joint(f"to_{names[i + 1]}", *names[i : i + 2], kind, axis=np.eye(3)[i], limit=travel) for i in range(3)]
    links = [link(name, moments=[moment] * 3, extra=shape) for name in names]
    return robot_from_urdf(robot(*links, *joints))


def test_a_link_whose_joints_share_an_origin_is_as_large_as_its_slides_or_its_shapes():
    assert gantry(0.1).notices == gantry(0.1, "revolute", collision('<box size="0.8 0.8 0.8"/>')).notices == ()
    assert "far too large" in gantry(10).notices[0]


def test_a_notice_is_logged_once_for_each_model_and_always_kept(tmp_path, caplog):
    text = planar_arm(limit='lower="-1" upper="1.25" velocity="0" effort="10"')
    for name in ("a.urdf", "b.urdf"):
        (tmp_path / name).write_text(text)
    for _ in range(2):
        models = [load_robot(tmp_path / "a.urdf"), load_robot(tmp_path / "b.urdf"), robot_from_urdf(text)]
        assert [len(model.notices) for model in models] == [1, 1, 1]
        assert caplog.text.count("no speed limit") == 3


def test_a_payload_and_gravity_reach_the_dynamics():
    load = Payload("tip", 2.0, center=(0.1, 0, 0), inertia=(0.1, 0.2, 0.2))
    dynamics = Dynamics(robot_from_urdf(planar_arm(1), payloads=[load], gravity=(0, 0, 1.62)))
    assert dynamics.gravity_effort(np.zeros(1)) == pytest.approx([1.62 * (0.25 + 2 * 0.6)])
    assert dynamics.mass_matrix(np.zeros(1)).item() == pytest.approx(0.25 / 3 + 2 * 0.6**2 + 0.2)


def test_tool_frames_chain_in_any_order_and_are_part_of_the_urdf():
    frames = {"nib": {"parent": "pen", "position": [0.1, 0, 0]}, "pen": ToolFrame("tip", rpy=(0, 0, math.pi / 2))}
    model = robot_from_urdf(planar_arm(), frames=frames, payloads=[{"frame": "nib", "mass": 1}])
    again = robot_from_urdf(model.urdf)
    assert position(model, "nib") == pytest.approx([1, 0.1, 0])
    assert Dynamics(again).gravity_effort(np.zeros(2)) == pytest.approx([-2 * G, -0.75 * G])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"locked": {"jiont1": 0}}, "locked.jiont1: the robot has no moving joint 'jiont1'. Did you mean 'joint1'?"),
        ({"locked": {"joint1": 90}}, "locked.joint1: 90 is outside the joint's limits, -3 to 3. Is it in degrees?"),
        ({"locked": {"tip_joint": 0}}, "locked.tip_joint: joint 'tip_joint' is held fixed already"),
        ({"locked": ["joint1"]}, "locked: expected 'name: value' pairs"),
        ({"gravity": 9.81}, "gravity: expected a list of 3 numbers, got 9.81"),
        ({"frames": {"tip": {"parent": "base"}}}, "frames.tip: the robot already has a frame of this name"),
        ({"frames": {"a": {"parent": "a"}}}, "frames.a: the frame is its own parent"),
        ({"frames": {"a": {"parent": "tpi"}}}, "frames.a.parent: the robot has no frame 'tpi'. Did you mean 'tip'?"),
        ({"payloads": [{"frame": "tip"}]}, "payloads[0].mass: this key is required"),
        ({"payloads": [{"frame": "tip", "mass": -1}]}, "payloads[0].mass: must be at least 0"),
        ({"payloads": [{"frame": "tip", "mass": 1, "inertia": [1, 1, 5]}]}, "payloads[0].inertia: no body has"),
        ({"payloads": [{"frame": "tip", "mass": 1}] * 101}, "payloads: there are 101, and the limit is 100"),
        ({"srdf": "arm.srdf"}, "srdf: arm.srdf: cannot be read"),
        ({"density": 0}, "density: must be at least 1"),
        ({"payload": []}, "payload: unknown key. Did you mean 'payloads'?"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    assert refusal(robot_from_urdf, planar_arm(), **options).startswith(message)
