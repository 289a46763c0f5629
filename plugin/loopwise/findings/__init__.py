"""Findings: small subgraphs with a rank, a score and a reason. An entry declares their kind."""
