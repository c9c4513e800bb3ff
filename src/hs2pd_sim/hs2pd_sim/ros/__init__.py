"""A simulated world's side of the fleet's topics."""
