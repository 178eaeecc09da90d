"""A network as rows of edges, with the helpers that every kernel shares."""
