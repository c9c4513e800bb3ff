"""Robots on wheels, in the flat world, in Gazebo and over VDA 5050."""
