"""Reasons, as plain data that is also the JSON: why a translation came out, or why a given one cannot."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np

from smtlib.corpus.lattices import format_plf
from smtlib.decode.forced import Obstacles
from smtlib.decode.options.store import DROPPED
from smtlib.decode.results.explain import Reason, reasons, transitions
from smtlib.decode.searches import Found
from smtlib.decode.tables import UNSET
from smtlib.inference.translate.input_lattice import Source
from smtlib.inference.translate.output_text import Phrase, path_of, written
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.text.arcs import Arc, Kind
from smtlib.text.markup import Piece
from smtlib.text.tokenizer import GAPS, GLUED

Explanation = dict[str, Any]
Span = tuple[int, int]


def explain(model: TranslationModel, line: str, spans: bool = False) -> Explanation:
    """With `spans`, each phrase says which characters of `source` and of `translation` are its own."""
    if text := model.recall(line):
        features = {"score": REMEMBERED_WEIGHT, "features": {REMEMBERED: 1.0}}
        phrase = {"source": line, "target": text, "origin": "memory", **features, "runners_up": []}
        if spans:
            phrase |= {"source_span": (0, len(line)), "target_span": (0, len(text))}
        return {"source": line, "translation": text, **features, "links": [], "phrases": [phrase]}
    source = model.read(line)
    return _explanation(model, line, source, model.decoder.searched(source.lattice, 1), spans)


def force(model: TranslationModel, line: str, translation: str) -> Explanation:
    source = model.read(line)
    words, reference = model.read.reference(translation, source)
    if not source.arcs and not words:
        return _explanation(model, line, source, [])
    found = (
        model.decoder.force(source.lattice, reference)
        if source.arcs
        else Obstacles(list(range(len(words))), [], 0)
    )
    if isinstance(found, Found):
        return _explanation(model, line, source, [(0, found)])
    return {
        "source": line,
        "translation": translation,
        "score": None,
        "reason": _why(model, source, words, found),
    }


def search_graph(model: TranslationModel, line: str) -> str:
    """In PLF. Along a path, the scores add up to that of the derivation."""
    source, arcs, done = model.read(line), [], 0
    for _, found in model.decoder.searched(source.lattice, 2):
        steps: list[tuple[tuple[int, ...], tuple[int, ...], str, float]] = []
        for number, step in enumerate(transitions(*found)):
            words = source.output_words.words(np.array(step.words, np.int32)) or [""]
            nodes = [(step.start,), *((step.start, number, n) for n in range(1, len(words))), (step.end,)]
            steps += [
                (nodes[n], nodes[n + 1], word, 0.0 if n else step.score) for n, word in enumerate(words)
            ]
        numbers = {
            node: n for n, node in enumerate(sorted({node for step in steps for node in step[:2]}), done)
        }
        arcs += [
            Arc(numbers[start], numbers[end], word, log_probability=score)
            for start, end, word, score in steps
        ]
        done += len(numbers) - 1
    return format_plf(arcs)


def _explanation(
    model: TranslationModel,
    line: str,
    source: Source,
    searched: Iterable[tuple[int, Found]],
    spans: bool = False,
) -> Explanation:
    pieces, all_reasons = [], list[Reason]()
    for first_edge, found in searched:
        pieces.append(model.decoder.read(first_edge, found, 1))
        all_reasons += reasons(found.search, pieces[-1].phrases.values)
    best, renderer = model.decoder.joined(pieces), model.renderer
    phrases = renderer.phrases(source, best, 0)
    output = renderer.pieces(source, phrases)
    if model.read.input_format != "text":
        line = written([Piece(source.arcs[n].gap, source.arcs[n].word) for n in path_of(source, phrases)])
    described = [_described(model, source, *each) for each in zip(phrases, all_reasons, strict=True)]
    if spans:
        edges, words = count(), count()
        given = [
            Piece(arc.gap, arc.word, None if arc.kind is Kind.TAG else next(edges))
            for arc in source.with_tags
        ]
        line, in_source, in_target = written(given), _places(given), _places(output)
        for phrase, each in zip(phrases, described, strict=True):
            each["source_span"] = _span([in_source[edge] for edge in phrase.edges])
            each["target_span"] = _span([in_target[next(words)] for _ in phrase.words])
    return {
        "source": line,
        "translation": written(output),
        "score": float(best.scores[0]),
        "features": model.decoder.weights.by_name(best.values[0]),
        "links": list(map(list, renderer.links(source, phrases, output))),
        "phrases": described,
    }


def _places(pieces: Sequence[Piece]) -> dict[int, Span]:
    """Of each numbered piece, in the line that they are written as."""
    places, end = {}, 0
    for n, piece in enumerate(pieces):
        start = end + len(GAPS[piece.gap if n else GLUED])
        end = start + len(piece.text)
        if piece.number is not None:
            places[piece.number] = start, end
    return places


def _span(places: Sequence[Span]) -> Span | None:
    return (min(places)[0], max(places)[1]) if places else None


def _described(model: TranslationModel, source: Source, phrase: Phrase, reason: Reason) -> dict[str, Any]:
    weights = model.decoder.weights
    return {
        "source": " ".join(source.arcs[edge].read_as or source.arcs[edge].word for edge in phrase.edges),
        "target": " ".join(phrase.words),
        **({"factors": _factors(model, source, phrase)} if model.read.factoring.further else {}),
        "origin": _origin(model, source, phrase),
        "score": float(reason.values @ weights.vector),
        "features": weights.by_name(reason.values[weights.columns]),
        "runners_up": [
            {"target": " ".join(source.output_words.words(np.array(words, np.int32))), "behind": loss}
            for words, loss in reason.runners_up
        ],
    }


def _factors(model: TranslationModel, source: Source, phrase: Phrase) -> dict[str, list[str]]:
    """Those that the phrase's path produces."""
    columns = zip(model.read.factoring.scheme.target_factors(), phrase.factors.T, strict=True)
    return {name: source.output_words.words(ids) for name, ids in columns if UNSET not in ids}


def _origin(model: TranslationModel, source: Source, phrase: Phrase) -> str:
    if phrase.chain >= 0 and model.read.factoring.is_used:
        return f"path {phrase.chain + 1}"
    if phrase.chain >= 0:
        return "lexicon" if model.decoder.settings.search == "greedy" else f"table {phrase.chain + 1}"
    if phrase.chain == DROPPED:
        return "dropped"
    if not source.arcs[phrase.edges[0]].word:
        return "empty arc"
    return {Kind.TERM: "glossary", Kind.PROTECTED: "protected"}.get(
        source.arcs[phrase.edges[0]].kind, "unknown"
    )


def _why(model: TranslationModel, source: Source, words: Sequence[str], obstacles: Obstacles) -> str:
    def listed(some: Iterable[str]) -> str:
        return ", ".join(f"`{word}`" for word in dict.fromkeys(some))

    if obstacles.target_words:
        return f"no phrase for this input gives {listed(words[n] for n in obstacles.target_words)} there"
    if obstacles.source_edges and model.read.input_format == "text":
        return f"no translation of {listed(source.arcs[n].word for n in obstacles.source_edges)} occurs in it"
    limit = model.decoder.settings.distortion_limit
    within = f" within the distortion limit of {limit}" if limit >= 0 else ""
    reached = (
        f"; the best try ends after `{' '.join(words[: obstacles.produced])}`" if obstacles.produced else ""
    )
    return f"no order of phrases{within} gives it and translates each word once{reached}"
