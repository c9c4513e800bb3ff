"""The HTTP routes, and their bodies."""
