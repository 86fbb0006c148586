"""Learns a bilingual lexicon from a document's most confident beads (Moore 2002)."""

import numpy as np

from smtlib.align.cells import Sentences, lay_out
from smtlib.align.forms import Forms, count_stems
from smtlib.align.state import AlignerState, Language
from smtlib.arrays.ragged import slices
from smtlib.sentences.documents import TokenizedText
from smtlib.sentences.search import Beads
from smtlib.settings import AlignSettings
from smtlib.text.vocabulary import Vocabulary

_SETTINGS = AlignSettings(stem_length=[5, 4])
_MOST_CELLS, _LONGEST_BEAD = 20_000_000, 200


def learn_lexicon(source: TokenizedText, target: TokenizedText, beads: Beads) -> AlignerState:
    """Trains the word aligner, in this process, on the confident beads as if they were sentence pairs."""
    spans = [
        (document.lines.offsets[starts], document.lines.offsets[ends])
        for document, starts, ends in zip((source, target), beads.starts(), beads[:2], strict=True)
    ]
    heights, widths = (ends - starts for starts, ends in spans)
    usable = (np.minimum(heights, widths) > 0) & (np.maximum(heights, widths) <= _LONGEST_BEAD)
    chosen = np.flatnonzero(usable & beads.sure_matches())
    chosen = chosen[:: (heights * widths)[chosen].sum() // _MOST_CELLS + 1]
    languages, sides = [], []
    for document, (starts, ends) in zip((source, target), spans, strict=True):
        lines = slices(document.lines.values, starts[chosen], ends[chosen])
        counts = zip(document.words, np.bincount(lines.values).tolist(), strict=False)
        stems = count_stems(
            Vocabulary.from_counts({word: n for word, n in counts if n}), _SETTINGS.stem_length
        )
        languages.append(Language.untrained(stems))
        sides.append(Sentences.of(lines, Forms.of(document.words, stems, _SETTINGS.stem_length)))
    state, layout = AlignerState(_SETTINGS, languages[0], languages[1]), lay_out(*sides)
    for model, iterations in _SETTINGS.iterations() if len(chosen) else ():
        state = state.moved_on_to(model)
        for _ in range(iterations):
            state, _ = state.iterated(layout)
    return state
