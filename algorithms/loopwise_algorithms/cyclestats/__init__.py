"""Cycle statistics: Klemm and Stadler's sampling of the number of cycles of every length."""
