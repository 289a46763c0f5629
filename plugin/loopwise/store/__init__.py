"""What Loopwise keeps in the database: scores, run records, and a node for each prefix."""
