"""The stages' algorithms wired together in one process, so that tests of them need no JVM."""

import numpy as np

from smtlib.align.links import link
from smtlib.arrays.ragged import Ragged
from smtlib.corpus.bitext import Bitext
from smtlib.lm.counts import adjust_counts, count_windows, counts_of_counts
from smtlib.lm.kneser_ney import estimate_discounts, interpolate, unigram_probabilities, unigrams
from smtlib.lm.layout import NO_STATES, build_part, build_root, place, relocate
from smtlib.phrases import smoothing
from smtlib.phrases.extract import extract
from smtlib.phrases.lexicon import count_links, word_totals, word_weights
from smtlib.phrases.merge import merge
from smtlib.phrases.score import score
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import Vocabulary


def numbered(lines):
    tokens = Tokenizer(tokenized=True)(lines)
    vocabulary = Vocabulary.from_counts(dict.fromkeys(tokens.words, 1))
    return vocabulary, tokens.lines.with_values(vocabulary.ids(tokens.words)[tokens.lines.values])


def bitext_of(pairs):
    return Bitext(*(Ragged.from_lists(side) for side in zip(*pairs, strict=True)))


def links_of(sets):
    return Ragged.from_lists([sorted(link(i, j) for i, j in links) for links in sets])


def phrase_counts(bitext, links, max_length):
    counts = count_links(bitext, links)
    totals = word_totals(counts, *(int(side.values.max()) + 1 for side in bitext))
    return extract(bitext, links, word_weights(bitext, links, [counts], totals), max_length)


def phrase_table(bitext, links, max_length, method="none"):
    pairs = merge(phrase_counts(bitext, links, max_length))
    return score(pairs, smoothing.counts_of_counts(pairs.counts.times), method)


def language_model(sentences, order, words, prune=()):
    """The automaton, and the n-grams of each order."""
    first, *levels = adjust_counts(count_windows(Ragged.from_lists(sentences), order), order)
    discounts = [estimate_discounts(counts_of_counts(level.adjusted)) for level in (first, *levels)]
    adjusted = np.bincount(first.words[:, 0], first.adjusted, words).astype(np.int64)
    unigram = unigram_probabilities(adjusted, discounts[0])
    ngrams, contexts = interpolate(levels, discounts[1:], unigram, prune)
    states = place(contexts, 0)
    part, ngrams = build_part(ngrams, contexts, 0, states[1:])
    root, listed = build_root(unigrams(unigram), words, states[0] if states else NO_STATES)
    return relocate(np.concatenate([root, part]), root, np.array([0, len(root)])), [listed, *ngrams]
