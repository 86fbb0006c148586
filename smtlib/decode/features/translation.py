"""The translation model's features: the tables' scores, the word and phrase penalties, a pair's log count,
and the numbers of unknown and of dropped words."""

from smtlib.decode.features.interface import Accumulator, add
from smtlib.kernel import inlined
from smtlib.phrases.index import PhraseIndex, entry_words

NAMES = ("words", "phrases", "unknown_words", "dropped_words", "frequency")
_WORDS, _PHRASES, _UNKNOWN_WORDS, _DROPPED_WORDS, _FREQUENCY = range(len(NAMES))


@inlined
def score_phrase(model: None, into: Accumulator, index: PhraseIndex, entry: int) -> float:
    return (
        add(into, into.first + _WORDS, len(entry_words(index, entry)))
        + add(into, into.first + _PHRASES, 1)
        + add(into, into.first + _FREQUENCY, index.histories[index.entries[entry].history].log_count)
    )


@inlined
def score_entry(model: None, into: Accumulator, index: PhraseIndex, entry: int, first_feature: int) -> float:
    total = 0.0
    for n in range(index.log_scores.shape[1]):
        total += add(into, first_feature + n, index.log_scores[entry, n])
    return total


@inlined
def score_unlisted(model: None, into: Accumulator, words: int, unknown: bool, dropped: bool) -> float:
    is_phrase = words > 0 or dropped  # Passing over a lattice's empty arc is no phrase.
    return (
        add(into, into.first + _WORDS, words)
        + add(into, into.first + _PHRASES, int(is_phrase))
        + add(into, into.first + _UNKNOWN_WORDS, int(unknown))
        + add(into, into.first + _DROPPED_WORDS, int(dropped))
    )
