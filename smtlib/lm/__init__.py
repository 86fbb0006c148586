"""Interpolated modified Kneser-Ney language models: counts, estimates, ARPA, and the mapped automaton."""
