"""Everything between the mathematics and Neo4j."""
