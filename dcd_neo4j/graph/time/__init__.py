"""Times as periods, and a series of graphs as one graph."""
