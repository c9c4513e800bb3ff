"""The adapter's topics, services and parameters."""
