"""Options, search and n-best list for one sentence. A Decoder holds no state, so threads can share one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smtlib.arrays.columns import take
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats, Records
from smtlib.decode.features import DEFAULT_WEIGHTS, VALUES, Scorer
from smtlib.decode.nbest import NBest, n_best
from smtlib.decode.options import Sentence, collect_options
from smtlib.decode.search import search
from smtlib.phrases.index import PhraseIndex
from smtlib.settings import DecodeSettings

# The search graph takes memory for every word, so a longer line is translated in pieces.
LONGEST_PIECE = 2000


def weight_vector(weights: Mapping[str, float]) -> Floats:
    return np.array([weights[name] for name in DEFAULT_WEIGHTS], np.float64)


def by_feature_name(vector: Floats) -> dict[str, float]:
    return dict(zip(DEFAULT_WEIGHTS, vector.tolist(), strict=True))


@dataclass(frozen=True)
class Decoder:
    table: PhraseIndex
    longest_phrase: int
    language_model: Records
    weights: Floats
    settings: DecodeSettings

    def decode(self, sentence: Sentence, wanted: int = 1) -> NBest:
        """Up to `wanted` translations, the best first. Those of a line in pieces differ only in the last."""
        done = NBest(Ragged.from_lists([[]]), np.zeros((1, len(self.weights))), np.zeros(1))
        words = len(sentence.words)
        for start in range(0, words, LONGEST_PIECE):
            end = min(start + LONGEST_PIECE, words)
            piece = self._decode_piece(take(sentence, np.arange(start, end)), wanted if end == words else 1)
            done = _appended(done, piece, start) if start else piece
        return done

    def _decode_piece(self, sentence: Sentence, wanted: int) -> NBest:
        scorer, words = Scorer(self.weights.view(VALUES), self.language_model), len(sentence.words)
        options = collect_options(
            sentence, self.table, scorer, self.longest_phrase, self.settings.table_limit
        )
        hypotheses, best = search(scorer, options, words, self.settings.beam, self.settings.distortion_limit)
        return n_best(scorer, options, hypotheses, best, words, wanted)


def _appended(beginning: NBest, endings: NBest, start: int) -> NBest:
    shifted = np.where(endings.words.values < 0, endings.words.values - start, endings.words.values)
    head = beginning.words.values
    places = np.repeat(endings.words.offsets[:-1], len(head))
    words = np.insert(shifted, places, np.tile(head, endings.words.size))
    joined = Ragged.from_lengths(words, endings.words.lengths + len(head))
    return NBest(joined, beginning.values + endings.values, beginning.scores + endings.scores)
