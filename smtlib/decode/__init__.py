"""Phrase-based decoding: options, future cost, features, beam search and n-best lists."""
