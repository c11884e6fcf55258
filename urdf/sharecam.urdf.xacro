<?xml version="1.0"?>
<!-- The head by itself, as the launch files publish it. -->
<robot name="sharecam" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="prefix" default=""/>
  <xacro:include filename="head.xacro"/>
  <xacro:sharecam_head prefix="$(arg prefix)"/>
</robot>
