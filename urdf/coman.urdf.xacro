<?xml version="1.0"?>
<!--
  The upper body of CoMan: 3 joints in the waist and 4 in each arm. x points forward, y left and z up.

  The lengths, masses, inertias and limits are the figures of IIT's description, ADVRHumanoids/iit-coman-ros-pkg
  (BSD licence; Enrico Mingo and Alessio Rocchi), in its variant without wrists. That source calls its speed and
  torque limits placeholders. The shapes are primitives inside the bounding boxes of the real ones.
-->
<robot name="coman" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- N m s/rad on every joint. The source has 3. -->
  <xacro:arg name="damping" default="0"/>
  <!-- Whether to add the ros2_control and Gazebo tags. -->
  <xacro:arg name="gazebo" default="false"/>

  <material name="shell"><color rgba="0.85 0.87 0.9 1"/></material>
  <material name="motor"><color rgba="0.25 0.28 0.33 1"/></material>

  <xacro:macro name="mass" params="kg center ixx ixy ixz iyy iyz izz">
    <inertial>
      <origin xyz="${center}"/>
      <mass value="${kg}"/>
      <inertia ixx="${ixx}" ixy="${ixy}" ixz="${ixz}" iyy="${iyy}" iyz="${iyz}" izz="${izz}"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="shape" params="at material rpy:='0 0 0' *primitive">
    <visual>
      <origin xyz="${at}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="primitive"/></geometry>
      <material name="${material}"/>
    </visual>
    <collision>
      <origin xyz="${at}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="primitive"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child at axis lower upper">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${at}"/>
      <axis xyz="${axis}"/>
      <limit lower="${lower}" upper="${upper}" velocity="4" effort="50"/>
      <dynamics damping="$(arg damping)"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="weld" params="name parent child at">
    <joint name="${name}" type="fixed">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${at}"/>
    </joint>
  </xacro:macro>

  <link name="world"/>
  <xacro:weld name="world_joint" parent="world" child="Waist" at="0 0 0"/>
  <link name="Waist">
    <xacro:mass kg="1.8008695" center="-0.026391145 -0.00058216364 0.052632312" ixx="0.0051032982"
                ixy="-5.7170981e-05" ixz="0.0016920543" iyy="0.006241636" iyz="1.7225949e-05" izz="0.0024517762"/>
    <xacro:shape at="-0.025 0 0.016" material="shell"><box size="0.15 0.126 0.136"/></xacro:shape>
  </link>

  <xacro:hinge name="WaistLat" parent="Waist" child="DWL" at="0.020281504 0 0.11912053"
               axis="0.939692621 0 0.342020143" lower="-0.5236" upper="0.5235"/>
  <link name="DWL">
    <xacro:mass kg="0.54588774" center="0.00042999707 -0.0097650317 0.033011157" ixx="0.00097126578"
                ixy="-7.2101244e-07" ixz="1.1440119e-06" iyy="0.00074686706" iyz="-0.00017450917" izz="0.00062196235"/>
    <xacro:shape at="0 0 0" rpy="0 ${pi/2} 0" material="motor"><cylinder radius="0.032" length="0.088"/></xacro:shape>
  </link>

  <xacro:hinge name="WaistSag" parent="DWL" child="DWS" at="0 0 0" axis="0 1 0" lower="-0.3491" upper="0.8727"/>
  <link name="DWS">
    <xacro:mass kg="0.75398402" center="-0.0021273416 0.0033575235 -0.0010076896" ixx="0.00034093348"
                ixy="-6.2120042e-06" ixz="-1.3863473e-06" iyy="0.00039581916" iyz="1.443019e-06" izz="0.00037449753"/>
    <xacro:shape at="0 0 0" rpy="${pi/2} 0 0" material="motor"><cylinder radius="0.042" length="0.116"/></xacro:shape>
  </link>

  <xacro:hinge name="WaistYaw" parent="DWS" child="DWYTorso" at="0 0 0.04749999" axis="0 0 1"
               lower="-1.3963" upper="1.3962"/>
  <link name="DWYTorso">
    <xacro:mass kg="6.3617175" center="-0.0358501 1.8286043e-05 0.117557148" ixx="0.034089342"
                ixy="-9.8308572e-06" ixz="-0.0007564929" iyy="0.030117357" iyz="6.2443771e-06" izz="0.025296582"/>
    <xacro:shape at="-0.03 0 0.14" material="shell"><box size="0.19 0.17 0.2"/></xacro:shape>
    <xacro:shape at="0 0 0.016" material="motor"><cylinder radius="0.05" length="0.06"/></xacro:shape>
  </link>

  <xacro:weld name="torso_joint" parent="DWYTorso" child="torso" at="-0.014976504 0 0.15770847"/>
  <link name="torso"/>
  <xacro:weld name="gaze_joint" parent="torso" child="gaze" at="0 0 0.1"/>
  <link name="gaze"/>

  <!-- `y` is 1 for the left arm and -1 for its mirror image, the right. -->
  <xacro:macro name="arm" params="side wrist y lateral_lower lateral_upper">
    <xacro:hinge name="${side}ShSag" parent="DWYTorso" child="${side}Shp" at="-0.014976504 ${y*0.0825} 0.15770847"
                 axis="0 1 0" lower="-3.4034" upper="1.6581"/>
    <link name="${side}Shp">
      <xacro:mass kg="0.56782202" center="0.0099500565 ${y*0.038682024} 0.00016446924" ixx="0.00078337456"
                  ixy="${y*-0.00019035768}" ixz="-3.0037676e-06" iyy="0.00063399921" iyz="${y*-4.3840774e-06}"
                  izz="0.001008054"/>
      <xacro:shape at="0 ${y*0.0275} 0" rpy="${pi/2} 0 0" material="motor">
        <cylinder radius="0.055" length="0.045"/>
      </xacro:shape>
    </link>

    <xacro:hinge name="${side}ShLat" parent="${side}Shp" child="${side}Shr" at="0 ${y*0.0733} 0" axis="1 0 0"
                 lower="${lateral_lower}" upper="${lateral_upper}"/>
    <link name="${side}Shr">
      <xacro:mass kg="0.77683752" center="-0.0038936743 ${y*-2.2022151e-06} -0.0048616005" ixx="0.00045812904"
                  ixy="${y*2.4111086e-07}" ixz="9.2521185e-06" iyy="0.00043089204" iyz="${y*4.721695e-07}"
                  izz="0.00034174855"/>
      <xacro:shape at="-0.008 0 0" rpy="0 ${pi/2} 0" material="motor">
        <cylinder radius="0.044" length="0.074"/>
      </xacro:shape>
    </link>

    <xacro:hinge name="${side}ShYaw" parent="${side}Shr" child="${side}Shy" at="0 0 -0.04480847" axis="0 0 1"
                 lower="-1.5708" upper="1.5708"/>
    <link name="${side}Shy">
      <xacro:mass kg="1.0462304" center="0.0022714213 ${y*0.0071091517} -0.057455221" ixx="0.0030934574"
                  ixy="${y*-6.6702837e-05}" ixz="0.00030222291" iyy="0.0029181573" iyz="${y*0.00052663661}"
                  izz="0.00080830389"/>
      <xacro:shape at="0 0 -0.056" material="shell"><cylinder radius="0.042" length="0.11"/></xacro:shape>
    </link>

    <xacro:hinge name="${side}Elbj" parent="${side}Shy" child="${side}Elb" at="0.015 0 -0.13519153" axis="0 1 0"
                 lower="-2.3562" upper="0"/>
    <link name="${side}Elb">
      <xacro:mass kg="0.63306933" center="-0.00065553403 ${y*0.00093464748} -0.00093101289" ixx="0.00022599075"
                  ixy="${y*2.637647e-07}" ixz="-9.8007285e-06" iyy="0.00027781302" iyz="${y*2.0435288e-06}"
                  izz="0.00021878992"/>
      <xacro:shape at="-0.007 0 -0.005" rpy="${pi/2} 0 0" material="motor">
        <cylinder radius="0.04" length="0.072"/>
      </xacro:shape>
    </link>

    <xacro:weld name="${side}ForearmPlate" parent="${side}Elb" child="${side}Forearm" at="-0.015 0 -0.05"/>
    <link name="${side}Forearm">
      <xacro:mass kg="0.263" center="0 0 -0.085" ixx="0.0006913" ixy="0" ixz="0" iyy="0.0006913" iyz="0"
                  izz="4.0425e-05"/>
      <xacro:shape at="0 0 -0.0645" material="shell"><cylinder radius="0.028" length="0.135"/></xacro:shape>
      <xacro:shape at="0 0 -0.144" material="motor"><sphere radius="0.031"/></xacro:shape>
    </link>

    <xacro:weld name="${wrist}_joint" parent="${side}Elb" child="${wrist}" at="-0.015 0 -0.22"/>
    <link name="${wrist}"/>
  </xacro:macro>

  <xacro:arm side="L" wrist="l_wrist" y="1" lateral_lower="-0.31415" lateral_upper="2.094"/>
  <xacro:arm side="R" wrist="r_wrist" y="-1" lateral_lower="-2.094" lateral_upper="0.31415"/>

  <xacro:if value="$(arg gazebo)">
    <xacro:arg name="joints" default="WaistLat WaistSag WaistYaw LShSag LShLat LShYaw LElbj RShSag RShLat RShYaw RElbj"/>
    <xacro:include filename="gazebo_control.xacro"/>
  </xacro:if>
</robot>
