<?xml version="1.0"?>
<!-- A made-up arm of 7 joints and 15 kg. It stands upright at zero, and z points out of its flange. -->
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <xacro:rod name="base" kg="3" radius="0.08" low="0" high="0.22"/>
  <xacro:hinge name="shoulder_pan" parent="base" child="shoulder" at="0 0 0.3" axis="0 0 1"
               lower="-2.9" upper="2.9" effort="90" velocity="2"/>
  <xacro:ball name="shoulder" kg="2.5" radius="0.075"/>
  <xacro:hinge name="shoulder_lift" parent="shoulder" child="shoulder_yoke" axis="0 1 0"
               lower="-2" upper="2" effort="90" velocity="2"/>
  <xacro:ball name="shoulder_yoke" kg="1.5" radius="0.06"/>
  <xacro:hinge name="upper_arm_roll" parent="shoulder_yoke" child="upper_arm" axis="0 0 1"
               lower="-2.9" upper="2.9" effort="60" velocity="2"/>
  <xacro:rod name="upper_arm" kg="2.5" radius="0.045" low="0.09" high="0.33"/>
  <xacro:hinge name="elbow_bend" parent="upper_arm" child="elbow" at="0 0 0.4" axis="0 1 0"
               lower="-2.2" upper="2.2" effort="60" velocity="2"/>
  <xacro:ball name="elbow" kg="1.8" radius="0.06"/>
  <xacro:hinge name="forearm_roll" parent="elbow" child="forearm" axis="0 0 1" lower="-2.9" upper="2.9" effort="20"/>
  <xacro:rod name="forearm" kg="1.7" radius="0.038" low="0.09" high="0.32"/>
  <xacro:hinge name="wrist_bend" parent="forearm" child="wrist" at="0 0 0.38" axis="0 1 0"
               lower="-2" upper="2" effort="20"/>
  <xacro:ball name="wrist" kg="1.2" radius="0.05"/>
  <xacro:hinge name="hand_roll" parent="wrist" child="hand" axis="0 0 1" lower="-3" upper="3" effort="10"/>
  <xacro:block name="hand" kg="0.8" x="0.04" y="0.1" z="0.06" at="0 0 0.09"/>
  <xacro:point name="flange" parent="hand" at="0 0 0.12"/>

  <!-- With gripper:=true, two fingers slide along y. Each is as far from the middle as the joint "finger" says. -->
  <xacro:arg name="gripper" default="false"/>
  <xacro:macro name="finger" params="link joint sign">
    <joint name="${joint}" type="prismatic">
      <parent link="hand"/>
      <child link="${link}"/>
      <origin xyz="0 0 0.12"/>
      <axis xyz="0 ${sign} 0"/>
      <limit lower="0" upper="0.045" velocity="0.1" effort="40"/>
      <xacro:if value="${sign == -1}"><mimic joint="finger"/></xacro:if>
    </joint>
    <xacro:block name="${link}" kg="0.05" x="0.02" y="0.01" z="0.08" at="0 ${0.005 * sign} 0.04"/>
  </xacro:macro>
  <xacro:if value="$(arg gripper)">
    <xacro:finger link="left_finger" joint="finger" sign="1"/>
    <xacro:finger link="right_finger" joint="other_finger" sign="-1"/>
  </xacro:if>
</robot>
