"""Ways to look at results: tables, named queries, a Bloom perspective and a report."""
