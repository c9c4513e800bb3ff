"""Where the robot is, and what the map says is round it."""
