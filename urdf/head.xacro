<?xml version="1.0"?>
<!--
  The pan-tilt head as a macro. The shapes are a sketch for RViz. The joints' ranges admit any
  head, and urdf_node replaces them with those that the camera reports.

  All four frames share one origin, where the pan and tilt axes cross, so that a direction from
  the base link is exactly a pan and a tilt. Attach the base link there with a joint of your own.

  Launch reads xacro's output as YAML, so put no colon before a space in the macro's comments.
-->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="sharecam_head" params="prefix:=''">
    <link name="${prefix}sharecam_base_link">
      <visual>
        <origin xyz="0 0 -0.05"/>
        <geometry><box size="0.11 0.1 0.03"/></geometry>
        <material name="${prefix}sharecam_grey"><color rgba="0.6 0.6 0.62 1"/></material>
      </visual>
    </link>

    <!-- Pan is positive to the right, about -z. -->
    <joint name="${prefix}sharecam_pan_joint" type="revolute">
      <parent link="${prefix}sharecam_base_link"/>
      <child link="${prefix}sharecam_pan_link"/>
      <axis xyz="0 0 -1"/>
      <limit lower="${-pi}" upper="${pi}" velocity="${radians(90)}" effort="0"/>
    </joint>

    <link name="${prefix}sharecam_pan_link">
      <visual>
        <origin xyz="0 0 -0.03"/>
        <geometry><cylinder radius="0.04" length="0.01"/></geometry>
        <material name="${prefix}sharecam_white"><color rgba="0.9 0.9 0.9 1"/></material>
      </visual>
    </link>

    <!-- Tilt is positive up, about -y. -->
    <joint name="${prefix}sharecam_tilt_joint" type="revolute">
      <parent link="${prefix}sharecam_pan_link"/>
      <child link="${prefix}sharecam_tilt_link"/>
      <axis xyz="0 -1 0"/>
      <limit lower="${-pi}" upper="${pi}" velocity="${radians(70)}" effort="0"/>
    </joint>

    <link name="${prefix}sharecam_tilt_link">
      <visual>
        <origin xyz="0.01 0 0" rpy="0 ${pi / 2} 0"/>
        <geometry><cylinder radius="0.022" length="0.07"/></geometry>
        <material name="${prefix}sharecam_black"><color rgba="0.15 0.15 0.15 1"/></material>
      </visual>
    </link>

    <!-- REP 103's optical frame has z forward, x to the picture's right, y down. -->
    <joint name="${prefix}sharecam_optical_joint" type="fixed">
      <parent link="${prefix}sharecam_tilt_link"/>
      <child link="${prefix}sharecam_optical_frame"/>
      <origin rpy="${-pi / 2} 0 ${-pi / 2}"/>
    </joint>

    <link name="${prefix}sharecam_optical_frame"/>
  </xacro:macro>
</robot>
