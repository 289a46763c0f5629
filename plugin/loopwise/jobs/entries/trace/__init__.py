"""The trace of money: its settings, its registry entry and its kind of finding."""
