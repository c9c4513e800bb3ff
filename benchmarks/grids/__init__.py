"""Planning on grids, in steps."""
