"""Scoring and ordering words with a stored language model."""
