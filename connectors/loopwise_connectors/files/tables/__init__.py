"""Turn the rows of any table into numbered nodes and edges."""
