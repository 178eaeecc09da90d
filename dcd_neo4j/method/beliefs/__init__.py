"""Belief propagation: the likelihood of clusters summed over all labellings."""
