"""The last stage before the wheels: sources, what is known free, the speed, one decision."""
