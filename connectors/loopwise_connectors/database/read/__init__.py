"""Check a projection against the database, and read it into arrays."""
