"""Explains a translation phrase by phrase, or why a given one is unreachable. The result is also the JSON."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np

from smtlib.corpus.lattices import format_plf
from smtlib.decode.kinds import decoder_kind
from smtlib.decode.results.derivation import DROPPED, SENTENCE_PAIR
from smtlib.decode.results.explanation import Explained, Obstacles, Reason
from smtlib.decode.tables import UNSET
from smtlib.inference.translate.doubts import warnings_of
from smtlib.inference.translate.input_lattice import Source
from smtlib.inference.translate.line import for_target, read_line
from smtlib.inference.translate.output_text import Phrase, path_of, written
from smtlib.inference.translate.sentence_splitter import interleaved, joined_links, line_parts
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.text.arcs import Arc, Kind
from smtlib.text.markup import Piece
from smtlib.text.notices import Notice
from smtlib.text.tokenizer import GAPS, GLUED

Explanation = dict[str, Any]
Span = tuple[int, int]


def explain_text(model: TranslationModel, line: str, split: bool = True) -> Explanation:
    """The explanation of what `translate_text` gives: those of its sentences, one after the other."""
    adapted, warnings = for_target(model, line)
    explanation = _explain_sentences(model, adapted, split)
    return explanation | {"warnings": [*_listed(warnings), *explanation["warnings"]]}


def _explain_sentences(model: TranslationModel, line: str, split: bool) -> Explanation:
    parts = line_parts(model, line, split)
    if parts == ["", line, ""] or len(parts) == 1:
        return explain(model, line) | ({"translation": line} if len(parts) == 1 else {})
    each = [explain(model, sentence) for sentence in parts[1::2]]
    output = interleaved(model, parts, [one["translation"] for one in each])
    names = dict.fromkeys(name for one in each for name in one["features"])
    return {
        "source": line,
        "translation": "".join(output),
        "score": sum(one["score"] for one in each),
        "features": {name: sum(one["features"].get(name, 0.0) for one in each) for name in names},
        "links": list(map(list, joined_links(parts, output, [one["links"] for one in each]))),
        "warnings": list({tuple(own.values()): own for one in each for own in one["warnings"]}.values()),
        "phrases": [phrase for one in each for phrase in one["phrases"]],
    }


def explain(model: TranslationModel, line: str, spans: bool = False) -> Explanation:
    """The best translation of a sentence, with each phrase's origin, features and runners-up.

    With `spans`, each phrase says which characters of `source` and of `translation` are its own.
    """
    source = read_line(model, line)
    if text := model.recall(line, source):
        features = {"score": REMEMBERED_WEIGHT, "features": {REMEMBERED: 1.0}}
        phrase = {"source": line, "target": text, "origin": "memory", **features, "runners_up": []}
        if spans:
            phrase |= {"source_span": (0, len(line)), "target_span": (0, len(text))}
        rest = {
            "links": [],
            "warnings": _listed(warnings_of(model.read, source, [], text)),
            "phrases": [phrase],
        }
        return {"source": line, "translation": text, **features, **rest}
    return _explanation(model, line, source, model.decoder.explain(source.lattice, source.pairs), spans)


def force(model: TranslationModel, line: str, translation: str) -> Explanation:
    """Forced decoding: the explanation of a given translation, or the reason why it is unreachable."""
    source = model.read(line)
    words, reference = model.read.reference(translation, source)
    found = model.decoder.force(source.lattice, reference, source.pairs)
    if isinstance(found, Explained):
        return _explanation(model, line, source, found)
    return {
        "source": line,
        "translation": translation,
        "score": None,
        "reason": _why(model, source, words, found),
        "warnings": [],
    }


def search_graph(model: TranslationModel, line: str) -> str:
    """A line's search graph as a PLF lattice. Along a path, the scores add up to that of the derivation."""
    source, arcs, done = model.read(line), [], 0
    for transitions in model.decoder.output_lattices(source.lattice, source.pairs):
        steps: list[tuple[tuple[int, ...], tuple[int, ...], str, float]] = []
        for number, step in enumerate(transitions):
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
    model: TranslationModel, line: str, source: Source, explained: Explained, spans: bool = False
) -> Explanation:
    best, renderer = explained.best, model.renderer
    phrases = renderer.phrases(source, best, 0)
    output = renderer.pieces(source, phrases)
    if model.read.input_format != "text":
        line = written([Piece(source.arcs[n].gap, source.arcs[n].word) for n in path_of(source, phrases)])
    described = [_described(model, source, phrase, explained.reasons[phrase.number]) for phrase in phrases]
    if spans:
        edges, words = count(), count()
        given = [
            Piece(arc.gap, arc.word, None if arc.kind is Kind.TAG else next(edges))
            for arc in source.with_tags
        ]
        line, in_source, in_target = written(given), _character_spans(given), _character_spans(output)
        for phrase, each in zip(phrases, described, strict=True):
            each["source_span"] = _span([in_source[edge] for edge in phrase.edges])
            each["target_span"] = _span([in_target[next(words)] for _ in phrase.words])
    return {
        "source": line,
        "translation": written(output),
        "score": float(best.scores[0]),
        "features": model.decoder.weights.by_name(best.values[0]),
        "links": list(map(list, renderer.links(source, phrases, output))),
        "warnings": _listed(warnings_of(model.read, source, phrases, written(output))),
        "phrases": described,
    }


def _listed(warnings: Iterable[Notice]) -> list[dict[str, str]]:
    return [warning._asdict() for warning in warnings]


def _character_spans(pieces: Sequence[Piece]) -> dict[int, Span]:
    """Where each numbered piece lies in the line that the pieces are written as."""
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
    return {
        "source": " ".join(source.arcs[edge].spelling for edge in phrase.edges),
        "target": " ".join(phrase.words),
        **({"factors": _factors(model, source, phrase)} if model.read.factoring.further else {}),
        "origin": _origin(model, source, phrase),
        "score": reason.score,
        "features": model.decoder.weights.by_name(reason.values),
        "runners_up": [
            {"target": " ".join(source.output_words.words(np.array(words, np.int32))), "behind": loss}
            for words, loss in reason.runners_up
        ],
    }


def _factors(model: TranslationModel, source: Source, phrase: Phrase) -> dict[str, list[str]]:
    """The values of each target factor that the phrase's decoding path produces."""
    columns = zip(model.read.factoring.scheme.target_factors(), phrase.factors.T, strict=True)
    return {name: source.output_words.words(ids) for name, ids in columns if UNSET not in ids}


def _origin(model: TranslationModel, source: Source, phrase: Phrase) -> str:
    origin = phrase.rule.origin
    if origin >= 0 and model.read.factoring.is_used:
        return f"path {origin + 1}"
    if origin >= 0:
        table = decoder_kind(model.decoder.settings).table
        return f"table {origin + 1}" if table == "phrases" else table
    if origin == SENTENCE_PAIR:
        return "sentence pair"
    if origin == DROPPED:
        return "dropped"
    if not source.arcs[phrase.edges[0]].word:
        return "empty arc"
    return {Kind.TERM: "glossary", Kind.PROTECTED: "protected"}.get(
        source.arcs[phrase.edges[0]].kind, "unknown"
    )


def _why(model: TranslationModel, source: Source, words: Sequence[str], obstacles: Obstacles) -> str:
    """Why forced decoding failed, in words."""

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
