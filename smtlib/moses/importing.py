"""Imports a `moses.ini` and its text tables as a model directory that scores as Moses does.

A table is split into shards on disk as it is read, so memory depends on its vocabulary and not on its size.
"""

import logging
from collections.abc import Iterable, Iterator

import numpy as np

from smtlib.arrays.columns import concatenate, split, take
from smtlib.arrays.keys import find, group, pair_keys, row_keys, shard_of_key
from smtlib.arrays.types import Keys
from smtlib.errors import InputError
from smtlib.lm.arpa import read_arpa
from smtlib.lm.ngrams import NGrams
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT, Memory
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.files.ngrams import write_ngrams
from smtlib.model.files.phrases import write_table_part
from smtlib.model.files.words import write_words
from smtlib.model.index import build_index, index_of
from smtlib.model.layout import table_name
from smtlib.model.manifest import Manifest
from smtlib.model.publishing import claimed
from smtlib.model.submodels import lm_folder
from smtlib.moses.import_plan import ImportPlan, LanguageModelPlan, TablePlan, plan_import
from smtlib.moses.text_tables import read_rows
from smtlib.phrases.index import LONGEST_SOURCE
from smtlib.phrases.score import ScoredPhrases
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import RESERVED, GrowingVocabulary, Vocabulary

log = logging.getLogger(__name__)

_BYTES_PER_SHARD = 16 << 20  # Of a compressed table, about a million rows.


def import_moses(ini: Location, model: Location) -> None:
    with claimed(model, "translation model") as claim, claim.publishing() as draft:
        plan = plan_import(ini)
        for position, further in enumerate(plan.language_models[1:], 1):
            part = lm_folder(draft, position)
            words, sizes = _import_ngrams(further, part)
            write_words(part, TARGET_SIDE, words)
            _finish(
                part, Manifest(kind="language model", tokenized=True, settings={}, counts={"ngrams": sizes})
            )
        apart = range(0 if plan.factors else 1, len(plan.tables))
        counted = [_import_part(plan, position, draft / table_name(position)) for position in apart]

        words, sizes = _import_ngrams(next(iter(plan.language_models), None), draft)
        if plan.factors:
            write_words(draft, SOURCE_SIDE, Vocabulary.from_counts({}))
            write_words(draft, TARGET_SIDE, words)
            table = _table_manifest(plan.tables[0], sum(counted)).with_scheme(plan.factors)
        else:
            table = _import_table(plan, plan.tables[0], draft, words)
            table = table.with_extra(len(apart), len(plan.language_models[1:]))
        manifest = table.changed(
            directory_type="translation model",
            weights=plan.weights | {REMEMBERED: REMEMBERED_WEIGHT},
            counts=table.counts | {"ngrams": sizes},
            settings={"decode": table.settings["decode"] | plan.decode},
        )
        Memory(Tokenizer(), {}).write(draft)
        _finish(draft, manifest)
    log.info("%s takes text that is tokenised, cased and escaped as it was for Moses", model)


def _import_part(plan: ImportPlan, position: int, part: Location) -> int:
    """Returns how many rows the table has."""
    _finish(part, manifest := _import_table(plan, plan.tables[position], part, None))
    return manifest.counts["phrase_pairs"]


def _finish(part: Location, manifest: Manifest) -> None:
    manifest.write(part)
    log.info("indexing")
    build_index(part, index_of(part))


def _import_ngrams(plan: LanguageModelPlan | None, part: Location) -> tuple[Vocabulary, list[int]]:
    """Store an ARPA file's n-grams. With no file, store a model to which all words are alike."""
    zeros = np.zeros(len(RESERVED), np.float32)
    words, levels = (
        Vocabulary.from_counts({}),
        [NGrams(np.arange(len(RESERVED), dtype=np.int32)[:, None], zeros, zeros)],
    )
    if plan is not None:
        log.info("reading %s", plan.file)
        words, levels = read_arpa(plan.file, unescape=False)  # Its words must match those of the tables.
        levels = levels[: plan.order]
        levels[-1].log_backoff[:] = 0
    for level in levels:
        write_ngrams(part, 0, level)
    return words, [len(level.words) for level in levels]


def _import_table(
    plan: ImportPlan, table: TablePlan, part: Location, target_words: Vocabulary | None
) -> Manifest:
    source, target = GrowingVocabulary(), GrowingVocabulary(target_words)
    shards, scratch = table.file.size() // _BYTES_PER_SHARD + 1, part / "scratch"
    log.info("reading %s", table.file)
    longest = LONGEST_SOURCE if table.step.kind == "generate" else plan.longest_source
    _write_shards(_usable(read_rows(table, source, target), table, longest), shards, scratch / "phrases")
    if plan.reordering is not None:
        log.info("reading %s", plan.reordering.file)
        _write_shards(read_rows(plan.reordering, source, target, False), shards, scratch / "orientations")

    vocabularies, pairs = (source.finished(), target.finished()), 0
    for side, vocabulary in zip((SOURCE_SIDE, TARGET_SIDE), vocabularies, strict=True):
        write_words(part, side, vocabulary)
    for shard in range(shards):
        phrases = concatenate(_read_shard(scratch / "phrases", shard))
        phrases = _listed_last(phrases) if table.step.kind == "reorder" else phrases
        if plan.reordering and (listed := _read_shard(scratch / "orientations", shard)):
            _add_orientations(phrases, _listed_last(concatenate(listed)), bool(plan.reordering.step.outputs))
        # With the frequent entries first, most of the others can be passed over without scoring their words.
        phrases = take(phrases, np.lexsort((-phrases.times, row_keys(phrases.source))))
        write_table_part(part, shard, phrases, table.scores, *(each.spellings for each in vocabularies))
        pairs += phrases.source.size
    scratch.delete()
    return _table_manifest(table, pairs)


def _table_manifest(table: TablePlan, pairs: int) -> Manifest:
    return Manifest(
        kind="phrase table",
        tokenized=True,
        settings={"decode": {"table_limit": table.limit}},
        counts={"phrase_pairs": pairs},
        phrase_scores=table.scores,
    )


def _usable(batches: Iterable[ScoredPhrases], table: TablePlan, longest: int) -> Iterator[ScoredPhrases]:
    read = kept = 0
    for rows in batches:
        usable = np.flatnonzero((rows.source.lengths > 0) & (rows.source.lengths <= longest))
        if rows.source.lengths[usable].max(initial=0) > LONGEST_SOURCE:
            raise InputError(
                f"{table.file} has source phrases of over {LONGEST_SOURCE} words, which smtlib cannot use.",
                f"Set `[max-phrase-length]` to {LONGEST_SOURCE} in the moses.ini.",
            )
        read, kept = read + rows.source.size, kept + len(usable)
        yield take(rows, usable)
    if not kept:
        raise InputError(f"{table.file} has no phrase pairs.", "Check that Moses' training finished.")
    if kept < read:
        log.warning(
            "%s: left out %d pairs that Moses never uses, with no source words or over %d",
            table.file,
            read - kept,
            longest,
        )


def _write_shards(batches: Iterable[ScoredPhrases], shards: int, folder: Location) -> None:
    for number, rows in enumerate(batches):
        for shard, share in split(rows, shard_of_key(row_keys(rows.source), shards), shards):
            save(folder / str(shard) / f"{number:08d}", share)


def _read_shard(folder: Location, shard: int) -> list[ScoredPhrases]:
    return [load(file, ScoredPhrases) for file in (folder / str(shard)).children()]


def _keys(rows: ScoredPhrases, by_target: bool = True) -> Keys:
    return pair_keys(row_keys(rows.source), row_keys(rows.target)) if by_target else row_keys(rows.source)


def _listed_last(rows: ScoredPhrases) -> ScoredPhrases:
    """As in Moses, a pair that a reordering table lists twice has its last scores."""
    return take(rows, rows.source.size - 1 - group(_keys(rows)[::-1]).first_row)


def _add_orientations(phrases: ScoredPhrases, listed: ScoredPhrases, by_target: bool) -> None:
    """Copy each pair's reordering scores from the `listed` ones. A pair that is not listed scores nothing."""
    rows = find(_keys(listed, by_target), _keys(phrases, by_target))
    phrases.reordering[rows >= 0] = listed.reordering[rows[rows >= 0]]
