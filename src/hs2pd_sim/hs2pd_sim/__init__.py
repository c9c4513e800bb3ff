"""The grid-step simulator, simulated people, and a flat world with wheels and lidar."""
