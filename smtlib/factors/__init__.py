"""Factored translation: tokens such as `word|lemma|pos`, and the steps that translate their factors."""
