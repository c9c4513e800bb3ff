"""Where each robot should be in the next steps. A poor plan costs time, but never safety."""
