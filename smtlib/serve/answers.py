"""Translates a request's sentences, and builds the fields of the answer from their translations."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, compress, islice
from typing import Any, NamedTuple

from smtlib.inference.translate.explain import Explanation, explain
from smtlib.inference.translate.line import Translation, best_translations, for_target, translate_line
from smtlib.inference.translate.sentence_splitter import interleaved, line_parts
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.serve.schema import Explained, TranslationQuery, Warned
from smtlib.text.notices import Notice, Result
from smtlib.text.tokenizer import spaced_words


class Cut(NamedTuple):
    """A text, cut as `translate_text` cuts each line, so that its sentences can take turns with others."""

    model: TranslationModel
    lines: list[list[str]]  # The `line_parts` of each.
    warnings: list[Notice]  # Those that are known before it is translated.

    @classmethod
    def of(cls, model: TranslationModel, text: str, query: TranslationQuery) -> "Cut":
        lines = (line.removeprefix("\ufeff") for line in text.split("\n"))
        # Links count the words of the text as it was sent.
        adapted = [Result(line, []) if query.links else for_target(model, line) for line in lines]
        warnings = [warning for each in adapted for warning in each.warnings]
        return cls(model, [line_parts(model, each.text, query.split) for each in adapted], warnings)

    @property
    def sentences(self) -> list[str]:
        return [sentence for parts in self.lines for sentence in parts[1::2]]

    def target_parts(self, translations: Iterable[str]) -> list[str]:
        """The translated text as white space and sentences by turns. It takes as many as it needs."""
        remaining = iter(translations)
        return _as_one(
            interleaved(self.model, parts, list(islice(remaining, len(parts) // 2))) for parts in self.lines
        )

    def joined(self, translations: Iterable[str]) -> str:
        return "".join(self.target_parts(translations))

    def result(self, sentences: Sequence["Sentence"]) -> Result:
        warnings = [*self.warnings, *(warning for each in sentences for warning in each.warnings)]
        return Result(self.joined(each.text for each in sentences), list(dict.fromkeys(warnings)))


def _as_one(lines: Iterable[list[str]]) -> list[str]:
    """The parts of a text, from those of its lines."""
    parts, *rest = map(list, lines)
    for first, *others in rest:
        parts[-1] += f"\n{first}"
        parts += others
    return parts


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
        warnings = [Notice(**each) for each in explanation["warnings"]]
        best = Sentence(explanation["translation"], explanation["links"], (), explanation, warnings)
    elif listed:
        best = Sentence(listed[0].text, listed[0].links, warnings=listed[0].warnings)
    else:
        result = translate_line(model, sentence).result()
        best = Sentence(result.text, warnings=result.warnings)
    rivals = [(listed[0].score - each.score, each.text) for each in listed if each.text != best.text]
    return best._replace(rivals=rivals)


def text_fields(query: TranslationQuery, cut: Cut, sentences: Sequence[Sentence]) -> dict[str, Any]:
    """The fields of `Answer` for one plain text, from the translations of its sentences."""
    parts, (text, warnings) = cut.target_parts(each.text for each in sentences), cut.result(sentences)
    fields: dict[str, Any] = {"translatedText": text, "warnings": list(map(warned, warnings))}
    if query.alternatives:
        fields["alternatives"] = alternatives(sentences, query.alternatives, cut.joined)
    if query.links:
        firsts = (_first_words(side, not cut.model.read.is_raw)[1::2] for side in (_as_one(cut.lines), parts))
        fields["links"] = [
            (source + i, target + j)
            for each, source, target in zip(sentences, *firsts, strict=True)
            for i, j in each.links
        ]
    if query.explain:
        offsets = list(accumulate(map(len, parts)))[:-1:2]
        fields["explanation"] = Explained(
            weights={**cut.model.decoder.weights.named, REMEMBERED: REMEMBERED_WEIGHT},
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
