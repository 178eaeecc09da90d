"""Take the place of GraphRAG's community step, on the tables in its output folder."""
