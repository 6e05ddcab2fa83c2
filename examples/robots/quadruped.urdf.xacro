<?xml version="1.0"?>
<!-- A made-up quadruped of 12 joints and 14 kg. Each foot is a ball of 2 cm, and its paw the middle of that. -->
<robot name="quadruped" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <xacro:block name="trunk" kg="6" x="0.46" y="0.1" z="0.1" at="0 0 0"/>
  <xacro:point name="nose" parent="trunk" at="0.25 0 0"/>

  <xacro:macro name="leg" params="leg x y">
    <xacro:hinge name="${leg}_spread" parent="trunk" child="${leg}_hip" at="${0.19 * x} ${0.13 * y} 0" axis="1 0 0"
                 lower="-0.8" upper="0.8" effort="25" velocity="10"/>
    <xacro:ball name="${leg}_hip" kg="0.8" radius="0.04"/>
    <xacro:hinge name="${leg}_swing" parent="${leg}_hip" child="${leg}_thigh" axis="0 1 0"
                 lower="-1.6" upper="2.6" effort="25" velocity="10"/>
    <xacro:rod name="${leg}_thigh" kg="0.9" radius="0.022" low="-0.2" high="-0.03"/>
    <xacro:hinge name="${leg}_knee" parent="${leg}_thigh" child="${leg}_shin" at="0 0 -0.21" axis="0 1 0"
                 lower="-2.5" upper="-0.6" effort="40" velocity="10"/>
    <xacro:rod name="${leg}_shin" kg="0.25" radius="0.012" low="-0.19" high="0"/>
    <xacro:ball name="${leg}_paw" kg="0.05" radius="0.02"/>
    <joint name="${leg}_paw_mount" type="fixed">
      <parent link="${leg}_shin"/>
      <child link="${leg}_paw"/>
      <origin xyz="0 0 -0.21"/>
    </joint>
  </xacro:macro>

  <xacro:leg leg="front_left" x="1" y="1"/>
  <xacro:leg leg="front_right" x="1" y="-1"/>
  <xacro:leg leg="hind_left" x="-1" y="1"/>
  <xacro:leg leg="hind_right" x="-1" y="-1"/>
</robot>
