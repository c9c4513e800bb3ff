"""Simulated workers and bystanders."""
