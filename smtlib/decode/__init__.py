"""Decoding: a lattice in, an n-best list out. `protocol.py` is the interface; `kinds.py` picks a decoder."""
