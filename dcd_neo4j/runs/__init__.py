"""Whole runs, from a graph in Neo4j or a file to a result."""
