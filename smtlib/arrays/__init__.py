"""Flat arrays and the few operations on them that every stage shares."""
