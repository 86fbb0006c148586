"""Reads files as lines of text: encodings, line ends and language labels."""
