"""A small arm with a gripper and a swivel, and a MoveIt configuration package for it."""

from support.robots import joint, link, spatial_arm
from support.scenes import collision, with_shapes

ARM = [f"joint{index}" for index in range(1, 7)]
BENT = dict(zip(ARM, [0.0, 0.3, 1.0, 0.0, 0.8, 0.0], strict=True))
_SLIDE = 'lower="0" upper="0.04" velocity="0.2" effort="20"'
_MIMIC = '<mimic joint="left"/>'
_FINGER = collision('<box size="0.02 0.01 0.06"/>', (0, 0, 0.03))
_EXTRAS = [
    joint("left", "tip", "left_finger", "prismatic", (0, 0.006, 0), limit=_SLIDE),
    joint("right", "tip", "right_finger", "prismatic", (0, -0.006, 0), axis=(0, -1, 0), limit=_SLIDE, extra=_MIMIC),
    *(link(f"{side}_finger", 0.05, moments=(1e-5,) * 3, extra=_FINGER) for side in ("left", "right")),
    joint("swivel", "base", "camera", xyz=(-0.5, 0, 0), axis=(0, 0, 1)),
    link("camera", extra=collision('<box size="0.1 0.05 0.05"/>')),
]
_ROD = collision('<cylinder radius="0.03" length="0.12"/>', (0, 0, 0.1))
URDF = with_shapes(
    spatial_arm().replace("</robot>", "".join([*_EXTRAS, "</robot>"])), {f"link{index}": _ROD for index in range(1, 7)}
)
_NEIGHBOURS = [*((f"link{index}", f"link{index + 1}") for index in range(1, 6)), ("left_finger", "right_finger")]
SRDF = f"""\
<robot name="spatial_arm">
  <virtual_joint name="anchor" type="fixed" parent_frame="world" child_link="base"/>
  <group name="arm"><chain base_link="base" tip_link="tip"/></group>
  <group name="wrist"><link name="link5"/><joint name="joint6"/></group>
  <group name="hand"><link name="left_finger"/><link name="right_finger"/></group>
  <group name="all"><group name="arm"/><group name="hand"/><joint name="swivel"/></group>
  <group_state name="bent" group="arm">
    {"".join(f'<joint name="{name}" value="{value}"/>' for name, value in BENT.items())}
  </group_state>
  <group_state name="bent" group="wrist"><joint name="joint5" value="-1"/></group_state>
  <group_state name="open" group="hand">
    <joint name="left" value="0.04"/><joint name="right" value="0.04"/>
  </group_state>
  {"".join(f'<disable_collisions link1="{one}" link2="{other}"/>' for one, other in _NEIGHBOURS)}
</robot>
"""
LIMITS = "joint_limits:\n" + "".join(
    f"  {name}: {{max_velocity: 2.0, has_acceleration_limits: true, max_acceleration: {top}}}\n"
    for name, top in zip(ARM, [3.0, 2.0, 2.5, 4.0, 4.0, 5], strict=True)
)


def write_config(folder, limits=LIMITS, srdf=SRDF):
    """Writes ``arm.urdf`` and the package ``arm_moveit_config`` into the folder, and returns the robot's keys."""
    package = folder / "arm_moveit_config"
    (package / "config").mkdir(parents=True, exist_ok=True)
    (folder / "arm.urdf").write_text(URDF)
    (package / "package.xml").write_text("<package><name>arm_moveit_config</name></package>")
    (package / "config/arm.srdf").write_text(srdf)
    (package / "config/joint_limits.yaml").write_text(limits)
    return {"model": "arm.urdf", "moveit_config": "arm_moveit_config"}
