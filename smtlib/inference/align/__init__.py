"""Aligning words and sentences with a stored aligner."""
