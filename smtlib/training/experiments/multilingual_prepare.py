"""The `prepare` stage for a corpus in many languages, in two steps: for each language, then for each pair.

A language is tokenised, counted and numbered once, both as a source and as a target. A pair only judges its
lines and takes the files of its two sides, and comes out as `prepare` would have made it from the two files.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Ints
from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.corpus.cleaning import Verdict
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.layout import DETOKENIZER, ENDINGS
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import concurrently
from smtlib.text.casing import Recaser, line_cases
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.tokenizer import Tokens
from smtlib.training.experiments.shared_sets import plain_form
from smtlib.training.stages.corpus import Corpus
from smtlib.training.stages.preprocessing import (
    PairCounts,
    Preprocessing,
    TextCounts,
    store_memory,
    store_pairs,
    store_vocabulary,
    word_ids,
)


class _Lines(NamedTuple):
    """A block of one language, with a row for each input line. One that is held out is empty."""

    as_source: Ragged
    as_target: Ragged
    lengths: Ints  # Before any compound is cut.
    held: Flags
    cases: list[str]


@dataclass(frozen=True, kw_only=True)
class Language(Corpus):
    """One language of the corpus. As a `Corpus`, it has only target text."""

    held: frozenset[str]

    def lines(self, block: int) -> _Lines:
        return load(self.file("lines", block), _Lines)

    def target_text(self, block: int) -> Ragged:
        text = self.lines(block).as_target
        return text.take(np.flatnonzero(text.lengths))


@dataclass(frozen=True, kw_only=True)
class Pair(Corpus):
    """The corpus of one direction. It shares its target text with all others into that language."""

    target: Language

    @property
    def target_alone(self) -> Corpus:
        return self.target

    def target_text(self, block: int) -> Ragged:
        return self.target.target_text(block)

    def held_out(self) -> list[list[str]]:
        return []


def prepare_language(
    runner: Runner, blocks: Sequence[TextBlock], preprocessing: Preprocessing, held: frozenset[str]
) -> Language:
    """Tokenise and number one language, without the `held` sentences. It is both source and target."""

    def tokenize(stage: Stage, number: int, block: TextBlock) -> TextCounts:
        lines = block.lines(0)
        flags = np.array([bool(held) and plain_form(line) in held for line in lines])
        tokens = preprocessing.target(
            "" if is_held else line for line, is_held in zip(lines, flags, strict=True)
        )
        save(stage.scratch / f"{number}.tokens", tokens)
        save(stage.scratch / f"{number}.held", flags)
        return TextCounts.of(tokens, tokens, preprocessing)

    def encode(stage: Stage, number: int) -> int:
        tokens = load(stage.scratch / f"{number}.tokens", Tokens)
        source, target = (word_ids(stage, side, tokens, preprocessing) for side in (SOURCE_SIDE, TARGET_SIDE))
        flags = load(stage.scratch / f"{number}.held", np.ndarray)
        lines = _Lines(source, target, tokens.lines.lengths, flags, line_cases(tokens))
        save(Corpus(stage).file("lines", number), lines)
        return len(target.values) + int(np.count_nonzero(target.lengths))

    def build(stage: Stage) -> dict[str, Any]:
        counted = runner.engine.each(list(enumerate(blocks))).map(lambda each: tokenize(stage, *each))
        counts = counted.reduce(TextCounts.add)
        for side in (SOURCE_SIDE, TARGET_SIDE):
            store_vocabulary(stage, side, counts.target_words, preprocessing)
        if preprocessing.is_raw:
            (stage.model / DETOKENIZER).write(counts.detokenizer(preprocessing).to_json())
        tokens = runner.engine.each(range(len(blocks))).map(lambda number: encode(stage, number)).collect()
        return {
            "target_blocks": len(blocks),
            "target_tokens": sum(tokens),
            "further_capitals": {case: n for (when, case), n in counts.capitals.items() if when == "further"},
        }

    inputs = [[block.identity for block in blocks], preprocessing, sorted(held)]
    return Language(runner.run("prepare language", inputs, 2, build, ["lines/#"]), held=held)


def prepare_pair(
    runner: Runner,
    blocks: Sequence[TextBlock],
    source: Language,
    target: Language,
    preprocessing: Preprocessing,
) -> Pair:
    """Join two prepared languages into the corpus of one direction, leaving out unusable pairs."""

    def build(stage: Stage) -> dict[str, Any]:
        tasks = runner.engine.each(range(len(blocks)))
        joined = tasks.map(lambda n: _join(stage, n, source, target, preprocessing)).collect()
        capitals = sum((cases for _, cases in joined), Counter[tuple[str, str]]())
        _take_text_models(stage, source, target, capitals, preprocessing)
        rows = (
            row
            for row in read_rows(blocks)
            if plain_form(row[0]) not in source.held and plain_form(row[1]) not in target.held
        )
        store_memory(stage.model, rows, preprocessing)
        return {
            "parallel_blocks": len(blocks),
            "target_blocks": len(target.target_blocks),
            "target_tokens": target.target_tokens,
            **PairCounts.total([pairs for pairs, _ in joined]).facts(),
        }

    inputs = [source.stage.key, target.stage.key, preprocessing]
    return Pair(runner.run("prepare pair", inputs, 1, build, ["bitext/#", "verdicts/#"]), target=target)


def _join(
    stage: Stage, block: int, source: Language, target: Language, preprocessing: Preprocessing
) -> tuple[PairCounts, Counter[tuple[str, str]]]:
    """Store a block's pairs, and count how the two sides' lines are capitalised."""
    one, other = source.lines(block), target.lines(block)
    verdicts = preprocessing.verdicts(one.lengths, other.lengths)
    had_text = ((one.lengths > 0) | one.held) & ((other.lengths > 0) | other.held)
    verdicts[had_text & (one.held | other.held)] = Verdict.HELD_OUT
    pairs = store_pairs(stage, block, one.as_source, other.as_target, verdicts)
    return pairs, Counter(zip(one.cases, other.cases, strict=True))


def _take_text_models(
    stage: Stage,
    source: Language,
    target: Language,
    capitals: Counter[tuple[str, str]],
    preprocessing: Preprocessing,
) -> None:
    files = {
        name: model / name
        for model, starts in (
            (source.stage.model, (SOURCE_SIDE, ENDINGS)),
            (target.stage.model, (TARGET_SIDE,)),
        )
        for name in model.file_stamps()
        if (model / name).name.startswith(starts)
    }
    concurrently(lambda name: (stage.model / name).fill_from(files[name]), list(files))
    if preprocessing.is_raw:
        further = Counter(
            {("further", case): n for case, n in target.stage.facts["further_capitals"].items()}
        )
        own = Detokenizer.from_json((target.stage.model / DETOKENIZER).read())
        (stage.model / DETOKENIZER).write(replace(own, recaser=Recaser.learn(capitals + further)).to_json())
