"""What an option scores by itself: its tables' scores, length and count, or being copied or dropped."""

from smtlib.arrays.types import Floats
from smtlib.decode.features.names import DROPPED_WORDS, FREQUENCY, PHRASES, UNKNOWN_WORDS, WORDS
from smtlib.kernel import inlined
from smtlib.phrases.index import PhraseIndex, entry_words


@inlined
def describe(values: Floats, words: int, unknown: bool, dropped: bool) -> None:
    for n in range(len(values)):
        values[n] = 0
    values[WORDS], values[UNKNOWN_WORDS], values[DROPPED_WORDS] = words, unknown, dropped
    values[PHRASES] = words > 0 or dropped  # Passing over a lattice's empty arc is no phrase.


@inlined
def describe_phrase(values: Floats, index: PhraseIndex, entry: int) -> None:
    """What the first step of a chain settles."""
    describe(values, len(entry_words(index, entry)), False, False)
    values[PHRASES], values[FREQUENCY] = 1, index.histories[index.entries[entry].history].log_count


@inlined
def phrase_score(weights: Floats, index: PhraseIndex, entry: int) -> float:
    """The score of what `describe_phrase` sets."""
    log_count = index.histories[index.entries[entry].history].log_count
    return weights[WORDS] * len(entry_words(index, entry)) + weights[PHRASES] + weights[FREQUENCY] * log_count


@inlined
def add_entry(values: Floats, index: PhraseIndex, entry: int, first_feature: int) -> None:
    for n in range(index.log_scores.shape[1]):
        values[first_feature + n] += index.log_scores[entry, n]


@inlined
def entry_score(weights: Floats, index: PhraseIndex, entry: int, first_feature: int) -> float:
    """The score of what `add_entry` adds."""
    total = 0.0
    for n in range(index.log_scores.shape[1]):
        total += weights[first_feature + n] * index.log_scores[entry, n]
    return total


@inlined
def score(weights: Floats, values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += weights[n] * values[n]
    return total
