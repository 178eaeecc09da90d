"""Part I of the method in Neo4j's Graph Data Science library."""
