<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_sim</name>
  <version>0.1.0</version>
  <description>The grid-step simulator, simulated people, and a flat world with wheels and lidar.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From requirements.txt: pydantic 2. -->
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>hs2pd_fleet_adapter</exec_depend>
  <exec_depend>hs2pd_interfaces</exec_depend>
  <exec_depend>hs2pd_planner</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
