"""Soft memberships in a few communities, weighed by the edges and the properties at once."""
