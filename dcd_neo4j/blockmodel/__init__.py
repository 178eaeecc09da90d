"""Parts II and III of the method: communities within groups, and the whole-network model."""
