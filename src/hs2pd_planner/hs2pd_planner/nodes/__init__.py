"""The ROS 2 side of the planner. Nodes only convert messages and call plain Python."""
