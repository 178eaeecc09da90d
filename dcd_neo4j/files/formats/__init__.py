"""Formats with a grammar of their own, a module for each."""
