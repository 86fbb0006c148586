"""Reads files as lines of text: encodings, line ends, CSV and language labels."""
