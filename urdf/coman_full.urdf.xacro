<?xml version="1.0"?>
<!--
  CoMan with its legs: the upper body's 11 joints and 6 in each leg.

  The lengths, masses, inertias and limits are the figures of IIT's description, ADVRHumanoids/iit-coman-ros-pkg
  (BSD licence; Enrico Mingo and Alessio Rocchi), with its feet that are boxes. That source calls its speed and torque
  limits placeholders. The other shapes are primitives inside the bounding boxes of the real ones.
-->
<robot name="coman_full" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="joints" default="LHipSag LHipLat LHipYaw LKneeSag LAnkLat LAnkSag
                                    RHipSag RHipLat RHipYaw RKneeSag RAnkLat RAnkSag
                                    WaistLat WaistSag WaistYaw LShSag LShLat LShYaw LElbj RShSag RShLat RShYaw RElbj"/>
  <xacro:include filename="coman.urdf.xacro"/>

  <!-- `y` is 1 for the left leg and -1 for its mirror image, the right. -->
  <xacro:macro name="leg" params="side prefix y lateral_lower lateral_upper">
    <xacro:hinge name="${side}HipSag" parent="Waist" child="${side}HipMot" at="0 ${y*0.023} 0" axis="0 1 0"
                 lower="-1.9199" upper="0.7854"/>
    <link name="${side}HipMot">
      <xacro:mass kg="0.89258227" center="-0.0003269678 ${y*0.023587321} -0.00026496509" ixx="0.00047672294"
                  ixy="${y*3.9936567e-06}" ixz="-2.4802574e-06" iyy="0.0005458038" iyz="${y*3.3389575e-06}"
                  izz="0.0005126859"/>
      <xacro:shape at="0 ${y*0.0496} 0" rpy="0 ${pi/2} 0" material="motor">
        <cylinder radius="0.038" length="0.09"/>
      </xacro:shape>
    </link>

    <xacro:hinge name="${side}HipLat" parent="${side}HipMot" child="${side}ThighUpLeg" at="0 ${y*0.0496} 0"
                 axis="1 0 0" lower="${lateral_lower}" upper="${lateral_upper}"/>
    <link name="${side}ThighUpLeg">
      <xacro:mass kg="1.0246101" center="0.0012591632 ${y*0.016896372} -0.058903336" ixx="0.0009165719"
                  ixy="${y*1.4449904e-06}" ixz="-1.6685011e-05" iyy="0.00104849584" iyz="${y*-2.5492874e-05}"
                  izz="0.00068637197"/>
      <xacro:shape at="0 0 -0.068" material="motor"><cylinder radius="0.045" length="0.06"/></xacro:shape>
    </link>

    <xacro:hinge name="${side}HipYaw" parent="${side}ThighUpLeg" child="${side}ThighLowLeg" at="0 0 -0.1024"
                 axis="0 0 1" lower="-0.8727" upper="0.8727"/>
    <link name="${side}ThighLowLeg">
      <xacro:mass kg="1.7001134" center="0.00098720058 ${y*-0.00067037262} -0.075716843" ixx="0.0038979546"
                  ixy="${y*-1.7802399e-06}" ixz="2.6403262e-05" iyy="0.0039360845" iyz="${y*-4.522711e-05}"
                  izz="0.00090218711"/>
      <xacro:shape at="0 0 -0.055" material="shell"><cylinder radius="0.048" length="0.11"/></xacro:shape>
    </link>

    <xacro:hinge name="${side}KneeSag" parent="${side}ThighLowLeg" child="${side}LowLeg" at="0 0 -0.1234"
                 axis="0 1 0" lower="-0.1745" upper="1.9199"/>
    <link name="${side}LowLeg">
      <xacro:mass kg="1.4098179" center="0.0024612666 ${y*0.0053099614} -0.085989484" ixx="0.0040604004"
                  ixy="${y*-1.1227206e-05}" ixz="1.2260973e-05" iyy="0.004005652855" iyz="${y*-0.00051899176}"
                  izz="0.0012414054"/>
      <xacro:shape at="0 0 0" rpy="${pi/2} 0 0" material="motor"><cylinder radius="0.04" length="0.09"/></xacro:shape>
      <xacro:shape at="0 0 -0.1" material="shell"><cylinder radius="0.042" length="0.14"/></xacro:shape>
    </link>

    <xacro:hinge name="${side}AnkLat" parent="${side}LowLeg" child="${side}Footmot" at="0 0 -0.201" axis="1 0 0"
                 lower="-0.6109" upper="0.6109"/>
    <link name="${side}Footmot">
      <xacro:mass kg="0.72992131" center="0.00088067281 ${y*0.00092224881} 0.00023038476" ixx="0.00032034425"
                  ixy="${y*-7.6346303e-06}" ixz="2.5430158e-07" iyy="0.00036584358" iyz="${y*3.6889276e-06}"
                  izz="0.00036065156"/>
      <xacro:shape at="0 0 0" rpy="${pi/2} 0 0" material="motor"><cylinder radius="0.038" length="0.06"/></xacro:shape>
    </link>

    <xacro:hinge name="${side}AnkSag" parent="${side}Footmot" child="${side}Foot" at="0 0 0" axis="0 1 0"
                 lower="-1.2217" upper="1.2217"/>
    <link name="${side}Foot">
      <xacro:mass kg="0.66646684" center="0.0096921046 ${y*0.0090460227} -0.043062308" ixx="0.0012944808"
                  ixy="${y*9.2387693e-05}" ixz="0.00020080105" iyy="0.0015851846" iyz="${y*-0.00027599327}"
                  izz="0.0013326766"/>
      <xacro:shape at="0.03 0 -0.07" material="shell"><box size="0.2 0.1 0.04"/></xacro:shape>
    </link>

    <!-- The source's sole is under the ankle. The foot is the middle of the whole sole, which is 0.2 by 0.1 m. -->
    <xacro:weld name="${prefix}_sole_joint" parent="${side}Foot" child="${prefix}_sole" at="0 0 -0.09"/>
    <link name="${prefix}_sole"/>
    <xacro:weld name="${prefix}_foot_joint" parent="${side}Foot" child="${prefix}_foot" at="0.03 0 -0.09"/>
    <link name="${prefix}_foot"/>
  </xacro:macro>

  <xacro:leg side="L" prefix="l" y="1" lateral_lower="-0.4363" lateral_upper="1.0472"/>
  <xacro:leg side="R" prefix="r" y="-1" lateral_lower="-1.0472" lateral_upper="0.4363"/>
</robot>
