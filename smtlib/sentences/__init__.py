"""Sentence alignment: from a document and its translation to a corpus."""
