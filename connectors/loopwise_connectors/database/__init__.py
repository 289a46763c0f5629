"""Reading from and writing to Neo4j over Bolt."""
