"""Translation edit rate (Snover et al. 2006): moving a phrase is one edit too. sacreBLEU finds the moves."""

from functools import cache

import numpy as np
from sacrebleu.metrics import TER
from sacrebleu.metrics.lib_ter import translation_edit_rate

from smtlib.arrays.types import Ints
from smtlib.metrics.edits import EditRate
from smtlib.metrics.metric import References
from smtlib.metrics.per import bag_distances
from smtlib.metrics.wer import edit_distances
from smtlib.metrics.words import TOKENIZERS, Versions, tokenizer_name

# sacreBLEU aligns within 25 words of the diagonal. A path of at most this many edits cannot leave that band.
_WITHIN_BAND = 22


class Ter(EditRate):
    def __init__(self, references: References, language: str) -> None:
        self._references, self._split = references, self._words
        tokenizer = tokenizer_name(language, "none")
        chinese = tokenizer == "zh"
        peer = TER(normalized=chinese, asian_support=chinese, references=[[""]] * len(references))
        signature, self._normalize, self._cut = peer.get_signature(), peer.tokenizer, TOKENIZERS["none"]
        if tokenizer == "char":  # sacreBLEU's Asian option leaves runs of kana and Thai whole.
            signature.update("tok", tokenizer)
            self._cut = TOKENIZERS[tokenizer]
        self.signature = str(signature)

    def _words(self, line: str) -> list[str]:
        return self._cut(self._normalize(line.rstrip()))

    def edits(self, versions: Versions) -> Ints:
        """The search is slow, so it is run only where it can change the count.

        A move costs one edit, and no moves bring the other edits below the bag distance. So they gain nothing
        where the edit distance is within one of it.
        """
        references, candidates = versions.references.to_lists(), versions.candidates.to_lists()

        @cache  # Candidates that differ only in words that match nothing have the same ids.
        def search(words: tuple[int, ...], reference: int) -> int:
            return translation_edit_rate(list(words), references[reference])[0]

        edits = edit_distances(versions)
        for c, r in np.argwhere((edits > bag_distances(versions) + 1) | (edits > _WITHIN_BAND)):
            edits[c, r] = search(tuple(candidates[c]), r)
        return edits
