"""Rings: their registry entries, their kind of finding, and their Python functions."""
