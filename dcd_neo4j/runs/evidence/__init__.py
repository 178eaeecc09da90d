"""What counts in a run on Neo4j beside the links: what the nodes say, and time."""
