"""Compiled kernels, caches and databases."""
