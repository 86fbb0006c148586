"""Looks up a word or a phrase in a model's phrase tables, for `smt lookup`."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from smtlib.inference.translate.system import TranslationModel
from smtlib.model.files.mapped_arrays import SOURCE_SIDE
from smtlib.model.layout import PHRASES
from smtlib.model.manifest import read_manifest
from smtlib.model.submodels import Submodels
from smtlib.phrases.index import entries_of
from smtlib.phrases.score import TRANSLATION_SCORES
from smtlib.storage.location import Location
from smtlib.storage.parquet import read_rows
from smtlib.terminal import table
from smtlib.text.arcs import sentence_arcs

_HEADINGS = dict(zip(TRANSLATION_SCORES, ("p(t|s)", "p(s|t)", "lex(t|s)", "lex(s|t)"), strict=True))


def look_up(folder: Location, model: TranslationModel, text: str) -> list[dict[str, Any]]:
    """The tables' Parquet rows for a phrase, most probable first, each with its table's number and rank.

    A phrase is looked for as it is written, and as it is read at the start of a sentence. So a
    factored model may be asked for whole tokens, or for a lemma or a tag alone.
    """
    parts, found = Submodels.of(folder, read_manifest(folder)), []
    scheme, words = parts.scheme, parts.own_words(SOURCE_SIDE)
    lattice = model.read(text).lattice if "|" in text or len(scheme.source) == 1 else None
    written = [arc.word for arc in sentence_arcs(text, model.read.source_tokenizer)]
    for number, (part, step) in enumerate(zip(parts.tables, scheme.tables, strict=True)):
        if step.kind != "translate":
            continue
        own, rows = model.decoder.tables[number], []
        forms = [
            words[part].ids(written),
            words[part].ids(text.split()),  # As the table spells them, such as the parts of a compound.
            *([own.source_ids[lattice.words[:, own.inputs[0]]]] if lattice else []),
        ]
        sources = {entries_of(own.phrases, ids) for ids in forms} - {(0, 0)}
        for first, last in sorted(sources):
            rows += read_rows(part / PHRASES, first, last)  # An entry's number is that of its row.
        scores = read_manifest(part).phrase_scores
        best = "target_given_source" if "target_given_source" in scores else scores[0]
        rows.sort(key=lambda row: (-row["count"], -row[best]) if len(sources) > 1 else (0, -row[best]))
        named = {"step": str(step)} if model.read.factoring.is_used else {}
        found += [{"table": number + 1, **named, "rank": rank, **row} for rank, row in enumerate(rows, 1)]
    return found


def readable(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The rows of `look_up` as lines of aligned columns, under a heading for each table."""
    lines: list[str] = []
    for number, members in groupby(rows, lambda row: row["table"]):
        share = list(members)
        scores = [name for name in share[0] if name in _HEADINGS or name.startswith("score")]
        cells = [["source", "target", *(_HEADINGS.get(name, name) for name in scores), "count", "of"]]
        for row in share:
            counts = (f"{row[name]:,}" if row[name] else "-" for name in ("count", "source_count"))
            cells.append([row["source"], row["target"], *(f"{row[name]:#.3g}" for name in scores), *counts])
        if "step" in share[0]:
            lines += [*([""] if lines else []), f"table {number}: {share[0]['step']}"]
        elif number > 1:
            lines += ["", f"table {number}"]
        lines += table(cells, range(2, len(cells[0])))
    return lines
