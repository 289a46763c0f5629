"""A Neo4j Community server that runs on this machine, with no Docker and no Maven."""
