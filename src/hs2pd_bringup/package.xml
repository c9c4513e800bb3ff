<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, example sites and the hs2pd command.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From requirements.txt: Typer, since Ubuntu 24.04's is too old. -->
  <exec_depend>hs2pd_fleet_adapter</exec_depend>
  <exec_depend>hs2pd_gateway</exec_depend>
  <exec_depend>hs2pd_gazebo</exec_depend>
  <exec_depend>hs2pd_interfaces</exec_depend>
  <exec_depend>hs2pd_planner</exec_depend>
  <exec_depend>hs2pd_sim</exec_depend>
  <exec_depend>hs2pd_vda5050</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
