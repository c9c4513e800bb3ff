"""The drive that leaves steering and docking to the robot's own Nav2. Free of ROS."""
