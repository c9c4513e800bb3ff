"""Robots never enter a state with no way on, and a tangle that has a solution is solved."""
