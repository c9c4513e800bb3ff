"""Robots on wheels with their sensors, and the flat world that they drive in."""
