<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_fleet_adapter</name>
  <version>0.1.0</version>
  <description>Drives one robot along its released cells, and stops it for people.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- The driver nav2 also needs nav2_msgs, which a robot with Nav2 has. -->
  <exec_depend>action_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>hs2pd_interfaces</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
