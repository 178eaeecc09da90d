"""Algorithm 1 of the paper and its update: group, fit within each group, refine, combine."""
