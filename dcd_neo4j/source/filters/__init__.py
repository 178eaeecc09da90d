"""Filters on properties: parsed from text, then sent as parameters and stored as data."""
