"""The phrase table: extraction, scoring, and the index that the decoder searches.

lexicon.py       counts word translation probabilities, for the lexical weights
extract.py       extracts phrase pairs from word-aligned sentences
merge.py         sums their counts, in shards by target phrase
score.py         computes their probabilities, in shards by source phrase, with `smoothing.py`
significance.py  prunes the pairs that may be chance
index.py         arranges the table for look-up
generation.py    estimates a factored model's generation table, in the same form
"""
