"""Translation edit rate (Snover et al. 2006): the word error rate, with shifting a phrase as one edit.

sacreBLEU searches for the shifts.
"""

from functools import cache

import numpy as np
from sacrebleu.metrics import TER
from sacrebleu.metrics.lib_ter import translation_edit_rate

from smtlib.arrays.types import Ints
from smtlib.metrics.edits import EditRate
from smtlib.metrics.metric import References
from smtlib.metrics.per import bag_distances
from smtlib.metrics.wer import edit_distances
from smtlib.metrics.words import TOKENIZERS, EncodedLine, tokenizer_name

# sacreBLEU aligns within 25 words of the diagonal. A path of at most this many edits cannot leave that band.
_WITHIN_BAND = 22


class Ter(EditRate):
    def __init__(self, references: References, language: str) -> None:
        self._references, self._split = references, self._words
        tokenizer = tokenizer_name(language, "none")
        chinese = tokenizer == "zh"
        sacrebleu_metric = TER(normalized=chinese, asian_support=chinese, references=[[""]] * len(references))
        signature = sacrebleu_metric.get_signature()
        self._normalize, self._cut = sacrebleu_metric.tokenizer, TOKENIZERS["none"]
        if tokenizer == "char":  # sacreBLEU's Asian option leaves runs of kana and Thai whole.
            signature.update("tok", tokenizer)
            self._cut = TOKENIZERS[tokenizer]
        self.signature = str(signature)

    def _words(self, line: str) -> list[str]:
        return self._cut(self._normalize(line.rstrip()))

    def edits(self, encoded: EncodedLine) -> Ints:
        """Count edits, running sacreBLEU's slow search for shifts only where it can change the count.

        A shift costs one edit, and no shifts bring the other edits below the bag distance. So they gain
        nothing where the edit distance is within one of the bag distance.
        """
        references, candidates = encoded.references.to_lists(), encoded.candidates.to_lists()

        @cache  # Candidates that differ only in words that match nothing have the same ids.
        def search(words: tuple[int, ...], reference: int) -> int:
            return translation_edit_rate(list(words), references[reference])[0]

        edits = edit_distances(encoded)
        for c, r in np.argwhere((edits > bag_distances(encoded) + 1) | (edits > _WITHIN_BAND)):
            edits[c, r] = search(tuple(candidates[c]), r)
        return edits
