"""Write scores and indexes to the database."""
