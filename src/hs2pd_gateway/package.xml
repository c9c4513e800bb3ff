<?xml version="1.0"?>
<package format="3">
  <name>hs2pd_gateway</name>
  <version>0.1.0</version>
  <description>The HTTP API, the dashboard and the worker page.</description>
  <maintainer email="maintainers@users.noreply.hs2pd.example">hs2pd maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From requirements.txt: pydantic 2 and FastAPI, since Ubuntu 24.04 has pydantic 1. -->
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>hs2pd_interfaces</exec_depend>
  <exec_depend>hs2pd_planner</exec_depend>
  <exec_depend>python3-httpx</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-prometheus-client</exec_depend>
  <exec_depend>python3-uvicorn</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
