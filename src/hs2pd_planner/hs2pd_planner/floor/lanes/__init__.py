"""From a lane graph to a floor."""
