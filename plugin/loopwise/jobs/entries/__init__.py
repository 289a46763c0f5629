"""A registry entry for each algorithm: its settings, its properties and its cost."""
