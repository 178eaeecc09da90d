"""``dcd worker``: carry out the requests that Cypher leaves in ``DcdJob`` nodes."""
