"""Phrase-based decoding: options, future cost, features, the searches, and what is read from their graph."""
