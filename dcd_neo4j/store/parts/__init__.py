"""How the summary nodes, the clusters and the periods of a result are stored."""
