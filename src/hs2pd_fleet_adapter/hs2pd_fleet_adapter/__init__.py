"""Drives one robot along its released places, and stops it for people."""
