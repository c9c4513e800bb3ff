<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_gazebo</name>
  <version>0.1.0</version>
  <description>Gazebo worlds made from a site, and the node that runs them.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From requirements.txt: py-rattler, which rosdep lacks. The plugin is built on first use. -->
  <exec_depend>cmake</exec_depend>
  <exec_depend>g++</exec_depend>
  <exec_depend>gz_sim_vendor</exec_depend>
  <exec_depend>hs2pd_fleet_adapter</exec_depend>
  <exec_depend>hs2pd_planner</exec_depend>
  <exec_depend>hs2pd_sim</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
