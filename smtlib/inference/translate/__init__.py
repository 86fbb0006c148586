"""Translating with a stored model: text to a lattice, the search, and its result back to text."""
