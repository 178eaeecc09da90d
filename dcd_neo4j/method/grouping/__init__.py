"""Part I of the method: divide the network into groups by modularity."""
