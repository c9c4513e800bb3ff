"""From released places to wheel commands."""
