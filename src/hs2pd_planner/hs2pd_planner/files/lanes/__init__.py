"""Lane graphs in the formats of other systems."""
