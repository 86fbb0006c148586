"""Refuses a dev set whose references are not the translations of its sentences.

Tuning on such a set succeeds, and ruins the weights. Lengths show a shift that starts anywhere in a long set.
The model shows one in a short set too, or a shuffle: its translation of a sentence should resemble the
sentence's own reference more than a neighbour's.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from sacrebleu.metrics import CHRF

from smtlib.corpus.checks.drift import find_drift
from smtlib.corpus.checks.swapped_sides import look_swapped
from smtlib.corpus.reading.language_labels import Languages
from smtlib.errors import InputError

_MOST_TRANSLATED = 100
# The share of comparisons with a neighbour that a sentence's own reference must be able to win.
_SHIFTED, _UNRELATED = 0.5, 0.75
_LEAST_CORRELATION = 0.3
_KEPT = "The model is as it was."


def require_matching_lengths(pairs: Sequence[tuple[str, ...]], languages: Languages, names: str) -> None:
    """Checks a dev set of plain text without a model. `names` are those of its files."""
    if look_swapped(pairs, languages):
        raise InputError(f"{names} look swapped.", f"Give {languages[0]} as `--dev-source`. {_KEPT}")
    if (drift := find_drift(pairs)) and drift.offset:
        raise InputError(
            f"{names} stop matching near line {drift.line:,}: {_where(drift.offset)}.",
            f"Fix the files, or pair them with `smt sentence-align`. {_KEPT}",
        )


def require_matching_words(
    sources: Sequence[str], references: Sequence[str], translate: Callable[[str], str], names: str
) -> None:
    """Checks a dev set by the translations of a sample of its sentences."""
    rows = range(0, len(sources), -(-len(sources) // _MOST_TRANSLATED))
    translations, metric = {n: translate(sources[n]) for n in rows}, CHRF()

    def scores(offset: int) -> list[float]:
        return [
            metric.sentence_score(text, [references[(n + offset) % len(references)]]).score
            for n, text in translations.items()
        ]

    own, at_most = scores(0), {}
    for offset in (1, -1, 2, -2):
        if wins := [
            ours > theirs for ours, theirs in zip(own, scores(offset), strict=True) if ours != theirs
        ]:
            # A fair coin's share of n tosses has a standard error of 0.5 / √n. Two of those are allowed for.
            at_most[offset] = sum(wins) / len(wins) + 1 / math.sqrt(len(wins))
    offset = min(at_most, key=at_most.__getitem__, default=0)
    if at_most.get(offset, 1) < _SHIFTED:
        how = _where(offset)
    elif at_most.get(offset, 1) < _UNRELATED and not _lengths_correlate(translations, references):
        how = "a neighbouring line fits about as well"
    else:
        return
    raise InputError(
        f"{names} do not match line by line: by the model's own translations, {how}.",
        f"Fix the files, or pair them with `smt sentence-align`. {_KEPT}",
    )


def _lengths_correlate(translations: Mapping[int, str], references: Sequence[str]) -> bool:
    """They do in a sound set, even if the model is too weak to find any of its words."""
    lengths = np.log1p([(len(text), len(references[n])) for n, text in translations.items()])
    return bool(lengths.std(axis=0).min() < 1e-6 or np.corrcoef(lengths.T)[0, 1] > _LEAST_CORRELATION)


def _where(offset: int) -> str:
    size = abs(offset)
    return f"each reference is {size} line{'s' * (size > 1)} further {'down' if offset > 0 else 'up'}"
