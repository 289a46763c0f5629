"""Simple cycles up to a length: counted exactly, or listed through one node."""
