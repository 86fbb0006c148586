"""Formats what `smt translate` prints for one input: text, an n-best list, an explanation or a lattice."""

import json
import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from smtlib.corpus.reading.encodings import assuming
from smtlib.errors import LineError
from smtlib.inference.translate.explain import Explanation, explain_text, force, search_graph
from smtlib.inference.translate.input_files import Input
from smtlib.inference.translate.line import best_translations, translate_text
from smtlib.inference.translate.sentence_splitter import interleaved, joined_links, line_parts
from smtlib.inference.translate.system import TranslationModel
from smtlib.storage.location import Location
from smtlib.terminal import table
from smtlib.text.notices import Result, summary

log = logging.getLogger(__name__)


class Answer(NamedTuple):
    """What is printed for one input, and the kind of each of its warnings."""

    output: bytes
    warnings: list[str]


def log_warnings(counts: Counter[str]) -> None:
    if counts:
        log.info("translate: %s; `--json` lists them", summary(counts))


@dataclass(frozen=True)
class TranslateRequest:
    """The options of `smt translate`, in a form that can be sent to a Spark task."""

    model: Location
    tokenized: bool = False
    changes: Mapping[str, Any] = field(default_factory=dict)
    glossary: Location | None = None
    input_format: str = "text"
    form: Literal["text", "explanation", "json", "lattice"] = "text"
    n_best: int | None = None
    links: bool = False
    factors: bool = False
    encoding: str | None = None  # The glossary's.
    split: bool = True

    def open(self) -> TranslationModel:
        glossary = None if self.glossary is None else str(self.glossary)
        with assuming(self.encoding):
            model = TranslationModel.open(
                self.model, self.tokenized, self.changes, glossary, self.input_format
            )
        return model.with_factors(self.factors)

    def answer(self, model: TranslationModel, file: str, given: Input) -> Answer:
        try:
            lines, warnings = self._lines(model, given)
        except LineError as error:
            raise error.at(file, given.line) from None
        return Answer("".join(f"{line}\n" for line in lines).encode(), warnings)

    def _lines(self, model: TranslationModel, given: Input) -> tuple[list[str], list[str]]:
        if self.form == "lattice":
            return [search_graph(model, given.text)], []
        if given.translation is not None:
            return self._explained(model, given.number, force(model, given.text, given.translation)), []
        if self.n_best is not None:
            found = best_translations(model, given.text, self.n_best)
            lines = [
                self._entry(given.number, each.text, each.features, each.score, each.links) for each in found
            ]
            return lines, [warning.kind for warning in found[0].warnings]
        if self.form != "text":
            explanation = explain_text(model, given.text, self.split)
            return self._explained(model, given.number, explanation), [
                each["kind"] for each in explanation["warnings"]
            ]
        text, warnings = (_with_links if self.links else translate_text)(model, given.text, self.split)
        return [text], [warning.kind for warning in warnings]

    def _explained(self, model: TranslationModel, number: int, explanation: Explanation) -> list[str]:
        if self.form == "json":
            return [json.dumps(explanation, ensure_ascii=False)]
        if self.form == "explanation":
            return _readable(explanation, model.decoder.weights.named)
        if explanation["score"] is None:
            return [
                f"{number} ||| {explanation['translation']} ||| unreachable: {explanation['reason']} ||| -inf"
            ]
        return [
            self._entry(number, *(explanation[key] for key in ("translation", "features", "score", "links")))
        ]

    def _entry(self, number: int, text: str, features: Mapping[str, float], score: float, links: Any) -> str:
        """A line of an n-best list in Moses' format."""
        listed = " ".join(f"{name}= {value:.7g}" for name, value in features.items())
        return f"{number} ||| {text} ||| {listed} ||| {score:.4f}" + (
            f" ||| {_links(links)}" if self.links else ""
        )


def _with_links(model: TranslationModel, line: str, split: bool) -> Result:
    parts = line_parts(model, line, split)
    best = [best_translations(model, sentence, 1)[0] for sentence in parts[1::2]]
    output = interleaved(model, parts, [each.text for each in best])
    links = joined_links(parts, output, [each.links for each in best])
    warnings = dict.fromkeys(warning for each in best for warning in each.warnings)
    return Result(f"{''.join(output)} ||| {_links(links)}", list(warnings))


def _links(links: Iterable[Sequence[int]]) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)


def _readable(explanation: Explanation, weights: Mapping[str, float]) -> list[str]:
    """A phrase's score is split into what its words, the language models and its place add to it."""
    head = [explanation["source"], f"=> {explanation['translation']}"]
    head += [f"   warning: {warning['message']}" for warning in explanation["warnings"]]
    if explanation["score"] is None:
        return [*head, f"   unreachable: {explanation['reason']}", ""]
    rows = [["source", "target", "from", "score", "phrase", "language", "order", "runners-up (behind by)"]]
    for phrase in explanation["phrases"]:
        language, order = (
            sum(
                value * weights[name] for name, value in phrase["features"].items() if name.startswith(starts)
            )
            for starts in (
                ("language_model", "class_model", "joint_word"),
                ("previous_", "next_", "distortion", "joint_jump"),
            )
        )
        scores = (phrase["score"], phrase["score"] - language - order, language, order)
        rivals = ", ".join(
            f"{each['target'] or '(nothing)'} ({each['behind']:.2f})" for each in phrase["runners_up"]
        )
        rows.append(
            [phrase["source"], phrase["target"], phrase["origin"], *(f"{x:.2f}" for x in scores), rivals]
        )
    rows.append(["", "", "total", f"{explanation['score']:.2f}", "", "", "", ""])
    return [*head, *(f"   {line}" for line in table(rows, range(3, 7))), ""]
