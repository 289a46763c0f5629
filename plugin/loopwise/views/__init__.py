"""Ways to look at stored scores: named queries, a Bloom perspective and a report."""
