"""Weak links: what a failure cuts off, who takes its load, and which new link would help."""
