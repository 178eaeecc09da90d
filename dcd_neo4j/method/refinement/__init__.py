"""Improve the model over the whole network, under one criterion."""
