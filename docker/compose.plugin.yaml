# Adds the plugin to the Neo4j of compose.yaml, so that Cypher can CALL Loopwise:
#   docker compose -f docker/compose.yaml -f docker/compose.plugin.yaml up --build
services:
  neo4j:
    image: loopwise-neo4j
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: server
