"""Translates a request's sentences, and builds the fields of the answer from their translations."""

import heapq
from collections.abc import Callable, Sequence
from itertools import accumulate, compress
from typing import Any, NamedTuple

from smtlib.documents.segments import Notice
from smtlib.inference.translate.explain import Explanation, explain
from smtlib.inference.translate.line import Translation, best_text, best_translations
from smtlib.inference.translate.sentence_splitter import Splitter
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.serve.schema import Explained, TranslationQuery, Warned
from smtlib.text.sentences import gap_after
from smtlib.text.tokenizer import spaced_words


class Cut(NamedTuple):
    """A text as its sentences, and what is kept before each and after the last."""

    sentences: list[str]
    kept: list[str | None]  # None between the sentences of a line.

    def source_parts(self) -> list[str]:
        """The text as what is kept and its sentences by turns."""
        return [
            part
            for pair in zip(self.kept, [*self.sentences, ""], strict=True)
            for part in (pair[0] or "", pair[1])
        ][:-1]

    def target_parts(self, translations: Sequence[str]) -> list[str]:
        """The same of the translated text."""
        parts = [self.kept[0] or ""]
        for text, kept in zip(translations, self.kept[1:], strict=True):
            parts += [text, gap_after(text) if kept is None else kept]
        return parts

    def joined(self, translations: Sequence[str]) -> str:
        return "".join(self.target_parts(translations))


def cut_text(model: TranslationModel, text: str, split: bool) -> Cut:
    """Finds the sentences of each line. As in `smt translate`, a blank line comes back empty."""
    cut, splitter = Cut([], [""]), Splitter(model)
    for number, line in enumerate(text.split("\n")):
        cut.kept[-1] = (cut.kept[-1] or "") + "\n" * bool(number)
        if spaced_words(line := line.removeprefix("\ufeff"), not model.read.is_raw):
            cut.sentences.extend(sentences := splitter(line) if split else [line])
            cut.kept.extend([*[None] * (len(sentences) - 1), ""])
    return cut


class Sentence(NamedTuple):
    """A sentence's translation, with the links, alternatives and explanation that the request asks for."""

    text: str
    links: Sequence[Sequence[int]] = ()
    rivals: Sequence[tuple[float, str]] = ()  # Alternatives: how much lower each scores, and its text.
    explanation: Explanation | None = None
    warnings: Sequence[Notice] = ()


def translate_sentence(model: TranslationModel, query: TranslationQuery, sentence: str) -> Sentence:
    listed: list[Translation] = []
    if query.alternatives or (query.links and not query.explain):
        listed = best_translations(model, sentence, query.alternatives + 1)
    if query.explain:
        explanation = explain(model, sentence, spans=True)
        best = Sentence(explanation["translation"], explanation["links"], (), explanation)
    else:
        best = Sentence(listed[0].text, listed[0].links) if listed else Sentence(best_text(model, sentence))
    rivals = [(listed[0].score - each.score, each.text) for each in listed if each.text != best.text]
    return best._replace(rivals=rivals)


def text_fields(
    model: TranslationModel, query: TranslationQuery, cut: Cut, sentences: Sequence[Sentence]
) -> dict[str, Any]:
    """The fields of `Answer` for one plain text, from the translations of its sentences."""
    parts = cut.target_parts([each.text for each in sentences])
    warnings = [warned(warning) for each in sentences for warning in each.warnings]
    fields: dict[str, Any] = {"translatedText": "".join(parts), "warnings": warnings}
    if query.alternatives:
        fields["alternatives"] = alternatives(sentences, query.alternatives, cut.joined)
    if query.links:
        firsts = (_first_words(side, not model.read.is_raw)[1::2] for side in (cut.source_parts(), parts))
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


def unchanged_fields(query: TranslationQuery, text: str) -> dict[str, Any]:
    """The fields of `Answer` for a text that is in the target language already."""
    asked: dict[str, Any] = {
        "alternatives": [],
        "links": [(n, n) for n in range(len(text.split()))],
        "explanation": Explained(weights={}, sentences=[]),
    }
    wanted = compress(asked.items(), (query.alternatives, query.links, query.explain))
    return {"translatedText": text, "warnings": [], **dict(wanted)}


def warned(warning: Notice, line: int = 0) -> Warned:
    return Warned(
        kind=warning.kind, text=warning.text, message=warning.message, **({"line": line} if line else {})
    )


def alternatives(sentences: Sequence[Sentence], wanted: int, join: Callable[[list[str]], str]) -> list[str]:
    """Up to `wanted` next best translations of a whole text, from each sentence's alternatives.

    A text's score is the sum of its sentences', so it is enough to keep the best few after each sentence.
    """
    best: list[tuple[float, tuple[tuple[int, str], ...]]] = [(0.0, ())]
    for number, sentence in enumerate(sentences):
        changed = [
            (loss + behind, (*changes, (number, text)))
            for loss, changes in best
            for behind, text in sentence.rivals
        ]
        best = [best[0], *heapq.nsmallest(wanted, [*best[1:], *changed])]
    choices = (dict(changes) for _, changes in best)
    texts = (join([chosen.get(n, each.text) for n, each in enumerate(sentences)]) for chosen in choices)
    return list(dict.fromkeys(texts))[1:]


def _first_words(parts: Sequence[str], tokenized: bool) -> list[int]:
    """For each part of a text, the number of its first word in the whole text.

    Parts with no space between them share a word.
    """
    firsts, words, last = [], 0, " "
    for part in parts:
        joint = last + part[:1]
        words -= len(joint) == 2 and spaced_words(joint, tokenized) == [joint]
        firsts.append(words)
        words, last = words + len(spaced_words(part, tokenized)), part[-1:] or last
    return firsts
