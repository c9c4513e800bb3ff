"""The web server: its address, access, and its bridge to ROS."""
