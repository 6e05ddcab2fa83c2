<?xml version="1.0"?>
<!-- The made-up arm on a cart of 40 kg with two driven wheels. The root link is on the floor, under the axle. -->
<robot name="rover" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="arm.urdf.xacro"/>

  <xacro:macro name="bolted" params="parent child at rpy:='0 0 0'">
    <joint name="${child}_mount" type="fixed">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${at}" rpy="${rpy}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="wheel" params="name y">
    <xacro:solid name="${name}" kg="2" at="0 0 0" ixx="0.008" iyy="0.008" izz="0.014" material="motor">
      <cylinder radius="0.12" length="0.05"/>
    </xacro:solid>
    <xacro:bolted parent="cart" child="${name}" at="0 ${y} 0.12" rpy="${pi / 2} 0 0"/>
  </xacro:macro>

  <xacro:block name="cart" kg="36" x="0.7" y="0.42" z="0.3" at="0 0 0.2"/>
  <xacro:wheel name="left_wheel" y="0.24"/>
  <xacro:wheel name="right_wheel" y="-0.24"/>
  <xacro:bolted parent="cart" child="base" at="0.15 0 0.35"/>
</robot>
