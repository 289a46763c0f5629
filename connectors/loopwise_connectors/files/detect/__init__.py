"""Recognise what a table holds: its header, the ends of its edges, and the types of its columns."""
