"""Drives VDA 5050 robots over MQTT."""
