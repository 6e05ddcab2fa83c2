<?xml version="1.0"?>
<!--
  A made-up humanoid of 31 joints and 1.6 m: 6 in each leg, 3 in the waist, 2 in the neck and 7 in each arm.
  x points forward, y left and z up. The root link is the floor, and the left foot is fixed to it.
-->
<robot name="humanoid" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>
  <!-- Without legs it has 19 joints, and the pelvis is fixed to a column. -->
  <xacro:arg name="legs" default="true"/>

  <!-- A joint between an upper and a lower link. The left leg is a chain from the floor up, so its joints are turned
       round; their positions mean the same on both sides. -->
  <xacro:macro name="leg_joint" params="side name above below axis lower upper at_above:='0 0 0' at_below:='0 0 0'">
    <xacro:if value="${side == 'left'}">
      <xacro:hinge name="left_${name}" parent="${below}" child="${above}" at="${at_below}"
                   axis="${axis.replace('1', '-1')}" lower="${lower}" upper="${upper}" effort="250"/>
    </xacro:if>
    <xacro:if value="${side == 'right'}">
      <xacro:hinge name="right_${name}" parent="${above}" child="${below}" at="${at_above}"
                   axis="${axis}" lower="${lower}" upper="${upper}" effort="250"/>
    </xacro:if>
  </xacro:macro>

  <!-- The origin of a link is at the joint that carries it: `drop` is 1 where that is its top. -->
  <xacro:macro name="leg" params="side drop">
    <xacro:leg_joint side="${side}" name="hip_yaw" above="${side}_socket"
                     below="${side}_hip" axis="0 0 1" lower="-0.7" upper="0.7"/>
    <xacro:ball name="${side}_hip" kg="1.2" radius="0.055"/>
    <xacro:leg_joint side="${side}" name="hip_roll" above="${side}_hip" below="${side}_hip_yoke" axis="1 0 0"
                     lower="-0.5" upper="0.5"/>
    <xacro:ball name="${side}_hip_yoke" kg="1" radius="0.05"/>
    <xacro:leg_joint side="${side}" name="hip_pitch" above="${side}_hip_yoke" below="${side}_thigh" axis="0 1 0"
                     lower="-1.6" upper="0.5" at_below="0 0 0.38"/>
    <xacro:rod name="${side}_thigh" kg="4" radius="0.05" low="${0.05 - 0.38 * drop}" high="${0.3 - 0.38 * drop}"/>
    <xacro:leg_joint side="${side}" name="knee" above="${side}_thigh" below="${side}_shin" axis="0 1 0"
                     lower="0.05" upper="2.2" at_above="0 0 -0.38" at_below="0 0 0.38"/>
    <xacro:rod name="${side}_shin" kg="2.5" radius="0.042" low="${0.06 - 0.38 * drop}" high="${0.36 - 0.38 * drop}"/>
    <xacro:leg_joint side="${side}" name="ankle_pitch" above="${side}_shin" below="${side}_ankle" axis="0 1 0"
                     lower="-0.9" upper="0.6" at_above="0 0 -0.38"/>
    <xacro:ball name="${side}_ankle" kg="0.8" radius="0.04"/>
    <xacro:leg_joint side="${side}" name="ankle_roll" above="${side}_ankle" below="${side}_foot" axis="1 0 0"
                     lower="-0.45" upper="0.45"/>
    <xacro:block name="${side}_foot" kg="1" x="0.22" y="0.1" z="0.035" at="0.03 0 -0.0625"/>
    <xacro:point name="${side}_sole" parent="${side}_foot" at="0 0 -0.08"/>
  </xacro:macro>

  <xacro:macro name="weld" params="parent child at">
    <joint name="${child}_mount" type="fixed">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${at}"/>
    </joint>
  </xacro:macro>

  <link name="floor"/>
  <xacro:if value="$(arg legs)">
    <xacro:weld parent="floor" child="left_foot" at="0 0.1 0.08"/>
    <xacro:leg side="left" drop="0"/>
    <link name="left_socket"/>
    <xacro:weld parent="left_socket" child="pelvis" at="0 -0.1 0.11"/>
    <xacro:point name="right_socket" parent="pelvis" at="0 -0.1 -0.11"/>
    <xacro:leg side="right" drop="1"/>
  </xacro:if>
  <xacro:unless value="$(arg legs)">
    <xacro:weld parent="floor" child="column" at="0 0 0"/>
    <xacro:rod name="column" kg="20" radius="0.07" low="0" high="0.9"/>
    <xacro:weld parent="column" child="pelvis" at="0 0 0.95"/>
  </xacro:unless>
  <xacro:block name="pelvis" kg="5" x="0.14" y="0.26" z="0.09" at="0 0 0"/>

  <xacro:hinge name="waist_yaw" parent="pelvis" child="waist" at="0 0 0.11" axis="0 0 1"
               lower="-0.8" upper="0.8" effort="120"/>
  <xacro:ball name="waist" kg="1.2" radius="0.06"/>
  <xacro:hinge name="waist_roll" parent="waist" child="waist_yoke" axis="1 0 0" lower="-0.4" upper="0.4" effort="120"/>
  <xacro:ball name="waist_yoke" kg="1" radius="0.05"/>
  <xacro:hinge name="waist_pitch" parent="waist_yoke" child="chest" axis="0 1 0" lower="-0.3" upper="0.8" effort="120"/>
  <xacro:block name="chest" kg="11" x="0.15" y="0.24" z="0.28" at="0 0 0.21"/>

  <xacro:hinge name="neck_yaw" parent="chest" child="neck" at="0 0 0.39" axis="0 0 1"
               lower="-1.3" upper="1.3" effort="10"/>
  <xacro:ball name="neck" kg="0.4" radius="0.035"/>
  <xacro:hinge name="neck_pitch" parent="neck" child="head" axis="0 1 0" lower="-0.6" upper="0.8" effort="10"/>
  <xacro:ball name="head" kg="2" radius="0.085" at="0 0 0.11" material="shell"/>
  <xacro:point name="eyes" parent="head" at="0.085 0 0.11"/>

  <xacro:macro name="arm" params="side sign">
    <xacro:hinge name="${side}_shoulder_pitch" parent="chest" child="${side}_shoulder" at="0 ${0.2 * sign} 0.3"
                 axis="0 1 0" lower="-2.8" upper="1" effort="60"/>
    <xacro:ball name="${side}_shoulder" kg="1" radius="0.055"/>
    <xacro:hinge name="${side}_shoulder_roll" parent="${side}_shoulder" child="${side}_shoulder_yoke"
                 axis="${sign} 0 0" lower="-0.3" upper="2.2" effort="60"/>
    <xacro:ball name="${side}_shoulder_yoke" kg="0.6" radius="0.045"/>
    <xacro:hinge name="${side}_shoulder_yaw" parent="${side}_shoulder_yoke" child="${side}_upper_arm"
                 axis="0 0 ${sign}" lower="-1.5" upper="1.5" effort="30"/>
    <xacro:rod name="${side}_upper_arm" kg="1.3" radius="0.035" low="-0.23" high="-0.06"/>
    <xacro:hinge name="${side}_elbow_bend" parent="${side}_upper_arm" child="${side}_elbow" at="0 0 -0.28"
                 axis="0 1 0" lower="-2.2" upper="0" effort="40"/>
    <xacro:ball name="${side}_elbow" kg="0.6" radius="0.042"/>
    <xacro:hinge name="${side}_forearm_roll" parent="${side}_elbow" child="${side}_forearm" axis="0 0 ${sign}"
                 lower="-1.8" upper="1.8" effort="15"/>
    <xacro:rod name="${side}_forearm" kg="0.8" radius="0.03" low="-0.21" high="-0.07"/>
    <xacro:hinge name="${side}_wrist_pitch" parent="${side}_forearm" child="${side}_wrist" at="0 0 -0.25"
                 axis="0 1 0" lower="-1.2" upper="1.2" effort="15"/>
    <xacro:ball name="${side}_wrist" kg="0.35" radius="0.032"/>
    <xacro:hinge name="${side}_wrist_roll" parent="${side}_wrist" child="${side}_palm" axis="${sign} 0 0"
                 lower="-1.2" upper="1.2" effort="15"/>
    <xacro:block name="${side}_palm" kg="0.4" x="0.07" y="0.03" z="0.09" at="0 0 -0.085"/>
    <xacro:point name="${side}_hand" parent="${side}_palm" at="0 0 -0.09"/>
  </xacro:macro>
  <xacro:arm side="left" sign="1"/>
  <xacro:arm side="right" sign="-1"/>
</robot>
