"""Ways over a floor, and how long they take."""
