"""Conflict-free trajectories, executed by order."""
