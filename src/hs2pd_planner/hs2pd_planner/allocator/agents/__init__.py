"""Agents: where they are, how they get on, and where they wait."""
