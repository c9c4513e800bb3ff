"""Gazebo worlds made from a site, and Gazebo as the simulator node's other world."""
