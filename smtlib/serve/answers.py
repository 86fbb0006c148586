"""Translates a request's sentences, and builds the fields of the answer from their translations."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from smtlib.documents.segments import RunningText
from smtlib.inference.translate.explain import Explanation, explain
from smtlib.inference.translate.line import Translation, best_text, best_translations
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.serve.schema import Explained, TranslationQuery
from smtlib.text.tokenizer import spaced_words


class Translated(NamedTuple):
    """A sentence's translation, with the links, alternatives and explanation that the request asks for."""

    text: str
    links: Sequence[Sequence[int]] = ()
    rivals: Sequence[tuple[float, str]] = ()  # Alternatives: how much lower each scores, and its text.
    explanation: Explanation | None = None


def translate_sentence(model: TranslationModel, query: TranslationQuery, sentence: str) -> Translated:
    listed: list[Translation] = []
    if query.alternatives or (query.links and not query.explain):
        listed = best_translations(model, sentence, query.alternatives + 1)
    if query.explain:
        explanation = explain(model, sentence, spans=True)
        best = Translated(explanation["translation"], explanation["links"], (), explanation)
    else:
        best = (
            Translated(listed[0].text, listed[0].links) if listed else Translated(best_text(model, sentence))
        )
    rivals = [(listed[0].score - each.score, each.text) for each in listed if each.text != best.text]
    return best._replace(rivals=rivals)


def answer_fields(
    model: TranslationModel, query: TranslationQuery, document: RunningText, sentences: Sequence[Translated]
) -> dict[str, Any]:
    """The fields of `Answer` for one text, from the translations of its sentences."""
    parts = document.target_parts([each.text for each in sentences])
    fields: dict[str, Any] = {"translatedText": "".join(parts)}
    if query.alternatives:
        texts = dict.fromkeys(_best_texts(document, sentences, query.alternatives + 1))
        fields["alternatives"] = list(texts)[1:]
    if query.links:
        firsts = (
            _first_words(side, not model.read.is_raw)[1::2] for side in (document.source_parts(), parts)
        )
        fields["links"] = [
            (source + i, target + j)
            for each, source, target in zip(sentences, *firsts, strict=True)
            for i, j in each.links
        ]
    if query.explain:
        offsets = list(accumulate(map(len, parts)))[:-1:2]
        fields["explanation"] = Explained(
            weights={**model.decoder.weights.named, REMEMBERED: REMEMBERED_WEIGHT},
            sentences=[
                {**(each.explanation or {}), "offset": offset}
                for each, offset in zip(sentences, offsets, strict=True)
            ],
        )
    return fields


def _best_texts(document: RunningText, sentences: Sequence[Translated], wanted: int) -> Iterator[str]:
    """Yields the `wanted` best translations of a whole text, from each sentence's alternatives.

    A text's score is the sum of its sentences', so it is enough to keep the best few after each sentence.
    """
    best: list[tuple[float, tuple[tuple[int, str], ...]]] = [(0.0, ())]
    for number, sentence in enumerate(sentences):
        changed = [
            (loss + behind, (*changes, (number, text)))
            for loss, changes in best
            for behind, text in sentence.rivals
        ]
        best = [best[0], *heapq.nsmallest(wanted - 1, [*best[1:], *changed])]
    for _, changes in best:
        chosen = dict(changes)
        yield "".join(document.target_parts([chosen.get(n, each.text) for n, each in enumerate(sentences)]))


def _first_words(parts: Sequence[str], tokenized: bool) -> list[int]:
    """For each part of a text, the number of its first word in the whole text.

    Submodels with no space between them share a word.
    """
    firsts, words, last = [], 0, " "
    for part in parts:
        joint = last + part[:1]
        words -= len(joint) == 2 and spaced_words(joint, tokenized) == [joint]
        firsts.append(words)
        words, last = words + len(spaced_words(part, tokenized)), part[-1:] or last
    return firsts
