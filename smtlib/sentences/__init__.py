"""Sentence alignment: pairs the sentences of a document with those of its translation.

A bead (Gale and Church 1993) is a few source sentences with the target sentences that translate them, and an
alignment is a sequence of beads. `passes` is the entry point. `anchors` and `band` limit where to search,
`lengths` and `words` score each bead, and `search` finds the best sequence.
"""
