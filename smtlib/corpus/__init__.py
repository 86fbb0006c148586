"""Reads parallel corpora in every format, checks them, and cuts them into blocks of sentence pairs."""
