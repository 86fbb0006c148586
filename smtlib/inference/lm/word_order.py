"""Bag generation (Brown et al. 1990): finds the most probable order of given words.

It runs the decoder with an empty phrase table, so that every word is copied, with no distortion limit, and
with the language model as the only feature.
"""

from dataclasses import replace

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.viewing import read_only
from smtlib.decode.features import language_model
from smtlib.decode.features.names import LANGUAGE_MODEL
from smtlib.decode.lattice import EDGE, FIXED, Lattice
from smtlib.decode.phrase_decoder import PhraseDecoder
from smtlib.decode.senses import NO_TARGET_SENSES
from smtlib.decode.tables import Chains, Table
from smtlib.decode.weights import Weights
from smtlib.errors import LineError
from smtlib.inference.lm.scoring import LanguageModel
from smtlib.phrases.index import PhraseIndex, whole_index
from smtlib.phrases.score import rows_with_scores
from smtlib.settings import DecodeSettings
from smtlib.text.casing import encode

LARGEST_EXACT_BAG, LARGEST_BAG = 12, 200
_BEAM = 2000


class BagGenerator:
    """Orders a line's words: exactly, by A*, up to LARGEST_EXACT_BAG words, and by beam search beyond."""

    def __init__(self, model: LanguageModel) -> None:
        self._model = model
        ids, none = np.arange(model.vocabulary.size, dtype=np.int32), Ragged.from_lists([])
        rows = rows_with_scores(none, none, np.empty((0, 1)))
        tables = (Table(PhraseIndex(*map(read_only, whole_index(rows))), ids, ids.reshape(-1, 1), 0, 0),)
        self._exact = PhraseDecoder(
            tables,
            Chains.plain(tables),
            (language_model.LanguageModel(read_only(model.cells), ids),),
            NO_TARGET_SENSES,
            Weights.of({LANGUAGE_MODEL: 1.0}, [], 1),
            DecodeSettings(search="astar", distortion_limit=-1),
        )
        self._beam = replace(
            self._exact, settings=DecodeSettings(search="stack", beam=_BEAM, distortion_limit=-1)
        )

    def __call__(self, line: str) -> str:
        """The line's tokens in their best order, spelled as they were given, with spaces between them."""
        tokenizer = self._model.tokenizer
        words = sorted(tokenizer([line]).to_lists()[0])  # So that the order given cannot break a tie.
        if len(words) > LARGEST_BAG:
            raise LineError(
                f"{len(words):,} tokens are too many to order.", f"Give up to {LARGEST_BAG} a line."
            )
        ids = encode(tokenizer(words), self._model.vocabulary, not tokenizer.tokenized)
        edges = np.array([(0, n, n + 1, FIXED) for n in range(len(words))], EDGE)
        decoder = self._exact if len(words) <= LARGEST_EXACT_BAG else self._beam
        order = decoder.decode(
            Lattice.unconstrained(edges, np.zeros((len(words), 1), np.int32), ids)
        ).edges.values
        return " ".join(words[n] for n in order)
