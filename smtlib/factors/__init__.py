"""Tokens as several named factors, and the scheme by which a model translates them."""
