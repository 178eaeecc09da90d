"""The user's graph in Neo4j: selecting it, reading it, and loading a file into it."""
