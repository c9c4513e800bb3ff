"""The quick simulator, in which agents jump from place to place."""
