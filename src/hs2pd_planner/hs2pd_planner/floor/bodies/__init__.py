"""The room that robots take up, and where they are in each other's way."""
