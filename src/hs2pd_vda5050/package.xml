<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_vda5050</name>
  <version>0.1.0</version>
  <description>Drives VDA 5050 robots over MQTT, in place of their adapters.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From requirements.txt: pydantic 2 and paho-mqtt 2. -->
  <exec_depend>hs2pd_fleet_adapter</exec_depend>
  <exec_depend>hs2pd_interfaces</exec_depend>
  <exec_depend>hs2pd_planner</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
