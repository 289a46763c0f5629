"""What Loopwise keeps in the database: scores, findings, run records and a node for each prefix."""
