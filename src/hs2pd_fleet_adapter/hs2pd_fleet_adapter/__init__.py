"""Drives one robot along its released cells, and stops it for people."""
