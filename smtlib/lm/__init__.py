"""N-gram language models with interpolated modified Kneser-Ney smoothing.

counts.py      counts the n-grams of a text, in the shards that `sharding.py` assigns
kneser_ney.py  estimates probabilities and back-off weights, as the tables of `ngrams.py`
layout.py      builds the automaton from those tables by shard; `compile.py` does it in one process
automaton.py   scores words with the automaton
arpa.py        reads and writes the tables as ARPA files
"""
