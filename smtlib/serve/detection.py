"""Language detection, with each model's vocabularies as unigram language models."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from smtlib.factors.tokens import surface
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.pairs import pair_of
from smtlib.serve.schema import Detected
from smtlib.text.arcs import Kind, sentence_arcs, tokens_of
from smtlib.text.casing import encode
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import UNKNOWN, Vocabulary

_SAMPLE = 2000  # Characters.
# An unknown word's probability. If it differed by language, the one with the least text would win.
_FLOOR = 1e-7


class _Evidence(NamedTuple):
    # The log-likelihood minus that of as many unknown words, so that tokenizers that differ stay comparable.
    gain: float
    known: float  # The share of the words that the vocabulary has.


def detect(models: Iterable[TranslationModel], texts: Iterable[str]) -> list[Detected]:
    """Ranks all the models' source and target languages by how likely the texts are to be in each.

    A language's confidence is its posterior times the share of the words that it knows, so all are low for a
    language that no model has.
    """
    text = " ".join(islice(filter(None, map(str.strip, texts)), _SAMPLE))[:_SAMPLE]
    found: dict[str, _Evidence] = {}
    for model in models:
        read, pair = model.read, pair_of(model)
        words = surface(text, read.factoring.scheme.source)
        for code, evidence in (
            (pair.source, _evidence(words, read.source_tokenizer, read.source_words)),
            (pair.target, _evidence(words, read.target_tokenizer, read.target_words)),
        ):
            found[code] = max(evidence, found.get(code, evidence))
    ranked = sorted(found.items(), key=lambda item: -item[1].gain)
    odds = [math.exp(evidence.gain - ranked[0][1].gain) for _, evidence in ranked]
    return [
        Detected(language=code, confidence=round(100 * evidence.known * own / sum(odds), 1))
        for (code, evidence), own in zip(ranked, odds, strict=True)
    ]


def likeliest(ranked: Sequence[Detected], codes: Iterable[str]) -> Detected:
    """The first of the ranked languages that is among `codes`."""
    allowed = set(codes)
    return next(each for each in ranked if each.language in allowed)


def _evidence(text: str, tokenizer: Tokenizer, vocabulary: Vocabulary) -> _Evidence:
    arcs = sentence_arcs(text, tokenizer)
    if not (words := [arc for arc in arcs if arc.kind is Kind.WORD and any(map(str.isalpha, arc.word))]):
        return _Evidence(0.0, 0.0)
    ids = encode(tokens_of(words), vocabulary, True).values
    known = ids[ids != UNKNOWN]
    # One is added, as an imported model has no counts.
    probabilities = (vocabulary.counts[known] + 1) / (vocabulary.counts.sum() + vocabulary.size)
    return _Evidence(float(np.log(np.maximum(probabilities / _FLOOR, 1)).sum()), len(known) / len(words))
