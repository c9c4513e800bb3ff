"""Lanes for a map in pixels. Inside this package a point is x + yj, in metres."""
