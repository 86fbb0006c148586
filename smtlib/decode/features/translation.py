"""What an option scores by itself: its table's scores, length and count, or being copied or dropped."""

from smtlib.arrays.types import Floats
from smtlib.decode.features.names import DROPPED_WORDS, FREQUENCY, PHRASES, UNKNOWN_WORDS, WORDS
from smtlib.kernel import inlined
from smtlib.phrases.index import PhraseIndex


@inlined
def describe(values: Floats, words: int, unknown: bool, dropped: bool) -> None:
    for n in range(len(values)):
        values[n] = 0
    values[WORDS], values[UNKNOWN_WORDS], values[DROPPED_WORDS] = words, unknown, dropped
    values[PHRASES] = words > 0 or dropped  # Passing over a lattice's empty arc is no phrase.


@inlined
def add_entry(values: Floats, index: PhraseIndex, entry: int, first_feature: int) -> None:
    values[PHRASES], values[FREQUENCY] = 1, index.histories[index.entries[entry].history].log_count
    for n in range(index.log_scores.shape[1]):
        values[first_feature + n] = index.log_scores[entry, n]


@inlined
def score(weights: Floats, values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += weights[n] * values[n]
    return total
