"""The HTTP API, the dashboard and the worker page, over the ROS services."""
