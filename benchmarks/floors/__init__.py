"""Real maps, lane files and random graphs."""
