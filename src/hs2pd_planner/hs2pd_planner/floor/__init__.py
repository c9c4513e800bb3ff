"""The floor as places and moves, from any source."""
