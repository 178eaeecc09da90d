"""Nested levels of clusters: connected groups, their unions above, and their parts below."""
