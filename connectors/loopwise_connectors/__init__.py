"""Where graphs come from and scores go: Neo4j, the local server and files."""
