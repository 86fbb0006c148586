"""Tokenises, truecases and cleans the corpus.

In: blocks of raw lines. Out: blocks of word ids, the vocabularies, the detokenizer, and each pair's verdict.
The first job tokenises and counts. The second, with the vocabularies known, turns the tokens into ids.
"""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Keys
from smtlib.corpus import holdout
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.corpus.cleaning import Verdict
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.layout import DETOKENIZER
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import concurrently
from smtlib.text.tokenizer import Tokens
from smtlib.training.stages.corpus import HELD_OUT, Corpus
from smtlib.training.stages.preprocessing import (
    PairCounts,
    Preprocessing,
    TextCounts,
    store_memory,
    store_pairs,
    store_vocabulary,
    word_ids,
)

_FILES = ("bitext/#", "verdicts/#", "spaced-words/#", "target-text/#", HELD_OUT)


class _Encoded(NamedTuple):
    """What the second job tells the driver of a block."""

    pairs: PairCounts
    target_tokens: int
    held_out: dict[int, list[str]]  # By key, to take each sentence once.


def prepare(
    runner: Runner,
    parallel: Sequence[TextBlock],
    monolingual: Sequence[TextBlock],
    preprocessing: Preprocessing,
    base: Corpus | None = None,
) -> Corpus:
    """Turn raw text into word ids. An update's `base` keeps its ids, and its target text is added."""
    blocks, hold_out = list(enumerate([*parallel, *monolingual])), preprocessing.hold_out

    def build(stage: Stage) -> dict[str, Any]:
        tasks = runner.engine.each(blocks)
        counted = tasks.map(lambda each: _tokenize(stage, *each, preprocessing))
        counts = counted.reduce(lambda some, others: some.add(others, hold_out))
        _store_text_models(stage, counts, preprocessing, bool(parallel), base)
        dev_keys = holdout.choose(counts.dev_keys, hold_out)
        encoded = tasks.map(lambda each: _encode(stage, *each, preprocessing, dev_keys)).collect()
        if parallel:
            held_out = {key: pair for each in encoded for key, pair in each.held_out.items()}
            (stage.folder / HELD_OUT).write(json.dumps(list(held_out.values())).encode())
            store_memory(stage.model, read_rows(parallel), preprocessing, parallel)
        earlier = base.target_blocks if base else range(0)
        if base:
            copy = partial(Corpus(stage).file, "target-text")
            concurrently(lambda n: copy(len(blocks) + n).fill_from(base.file("target-text", n)), earlier)
        return {
            "parallel_blocks": len(parallel),
            "target_blocks": len(blocks) + len(earlier),
            "target_tokens": sum(each.target_tokens for each in encoded)
            + (base.target_tokens if base else 0),
            **PairCounts.total([each.pairs for each in encoded]).facts(),
        }

    inputs = [[block.identity for _, block in blocks], preprocessing, base and base.stage.key]
    return Corpus(runner.run("prepare", inputs, 2, build, _FILES), base)


def _tokenize(stage: Stage, number: int, block: TextBlock, preprocessing: Preprocessing) -> TextCounts:
    target = preprocessing.target(block.lines(-1))
    source = preprocessing.source(block.lines(0)) if len(block.sides) == 2 else None
    counts = TextCounts.of(source, target, preprocessing)
    if source is not None:
        kept = preprocessing.verdicts(source.lines.lengths, target.lines.lengths) == Verdict.KEPT
        counts.dev_keys = holdout.candidates(holdout.sentence_keys(source)[kept], preprocessing.hold_out)
    save(stage.scratch / f"{number}.tokens", [target] if source is None else [source, target])
    return counts


def _store_text_models(
    stage: Stage, counts: TextCounts, preprocessing: Preprocessing, parallel: bool, base: Corpus | None
) -> None:
    sides = {TARGET_SIDE: counts.target_words} | ({SOURCE_SIDE: counts.source_words} if parallel else {})
    for side, words in sides.items():
        store_vocabulary(stage, side, words, preprocessing, base.vocabulary(side) if base else None)
    if base and preprocessing.is_raw:
        (stage.model / DETOKENIZER).fill_from(base.stage.model / DETOKENIZER)
    elif parallel and preprocessing.is_raw:
        (stage.model / DETOKENIZER).write(counts.detokenizer(preprocessing).to_json())


def _encode(
    stage: Stage, number: int, block: TextBlock, preprocessing: Preprocessing, dev_keys: Keys
) -> _Encoded:
    corpus, sides = Corpus(stage), load(stage.scratch / f"{number}.tokens", list[Tokens])
    target = word_ids(stage, TARGET_SIDE, sides[-1], preprocessing)
    pairs, held_out = PairCounts.total([]), {}
    if len(sides) == 2:
        verdicts = preprocessing.verdicts(*(side.lines.lengths for side in sides))
        keys = holdout.sentence_keys(sides[0])
        held = (verdicts == Verdict.KEPT) & np.isin(keys, dev_keys)
        verdicts[held] = Verdict.HELD_OUT_FOR_TUNING
        source = word_ids(stage, SOURCE_SIDE, sides[0], preprocessing)
        pairs = store_pairs(stage, number, source, target, verdicts)
        save(corpus.file("spaced-words", number), Bitext(*(side.spaced_word_positions() for side in sides)))
        target = target.take(np.flatnonzero(~held & (target.lengths > 0)))
        if held.any():
            lines = block.lines(0), block.lines(1)
            held_out = {int(keys[n]): [lines[0][n], lines[1][n]] for n in np.flatnonzero(held)}
    save(corpus.file("target-text", number), target)
    return _Encoded(pairs, len(target.values) + target.size, held_out)
