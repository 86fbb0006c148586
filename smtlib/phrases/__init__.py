"""The phrase table: extraction, scoring, and the index that the decoder maps."""
