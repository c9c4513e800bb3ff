"""A robot's side of the talk with the fleet, whatever drives it."""
