"""Nav2 beside a simulated robot: the real servers where they are installed, or a stand-in."""
