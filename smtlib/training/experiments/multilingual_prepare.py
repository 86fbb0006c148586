"""`prepare` in two steps, for a corpus in many languages: all that concerns one language, and then each pair.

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
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.corpus.cleaning import Verdict, judge
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.layout import DETOKENIZER, ENDINGS
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import concurrently
from smtlib.text.casing import Recaser, WordCounts, count_capitals, line_cases
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.spacing import Spacing, count_gaps
from smtlib.text.tokenizer import Tokens
from smtlib.training.experiments.shared_sets import plain_form
from smtlib.training.stages.prepare import Corpus, Recipe, Survey, numbered, store_memory, store_vocabulary


class _Lines(NamedTuple):
    """A block of one language, with a row for each input line. One that is held out is empty."""

    as_source: Ragged
    as_target: Ragged
    lengths: Ints  # Before any compound is cut.
    held: Flags
    cases: list[str]


@dataclass(frozen=True, kw_only=True)
class Language(Corpus):
    """As a corpus, it is target text alone."""

    held: frozenset[str]

    def lines(self, block: int) -> _Lines:
        return load(self.file("lines", block), _Lines)

    def target_text(self, block: int) -> Ragged:
        text = self.lines(block).as_target
        return text.take(np.flatnonzero(text.lengths))


@dataclass(frozen=True, kw_only=True)
class Pair(Corpus):
    target: Language

    @property
    def target_alone(self) -> Corpus:
        return self.target

    def target_text(self, block: int) -> Ragged:
        return self.target.target_text(block)

    def held_out(self) -> list[list[str]]:
        return []


def prepare_language(
    runner: Runner, blocks: Sequence[TextBlock], recipe: Recipe, held: frozenset[str]
) -> Language:
    """The blocks have one side, and the recipe has its language on both. `held` sentences are left out."""

    def tokenize(stage: Stage, number: int, block: TextBlock) -> Survey:
        lines = block.lines(0)
        flags = np.array([bool(held) and plain_form(line) in held for line in lines])
        tokens = recipe.target("" if is_held else line for line, is_held in zip(lines, flags, strict=True))
        save(stage.scratch / f"{number}.tokens", tokens)
        save(stage.scratch / f"{number}.held", flags)
        survey = Survey(target_words=WordCounts.of(tokens, recipe.is_raw))
        if recipe.is_raw:
            survey.gaps = count_gaps(tokens, bool(recipe.target.segmenter))
            survey.capitals = count_capitals(tokens, tokens)
        return survey

    def encode(stage: Stage, number: int) -> int:
        tokens = load(stage.scratch / f"{number}.tokens", Tokens)
        source, target = (
            numbered(Corpus(stage), side, tokens, recipe) for side in (SOURCE_SIDE, TARGET_SIDE)
        )
        flags = load(stage.scratch / f"{number}.held", np.ndarray)
        lines = _Lines(source, target, tokens.lines.lengths, flags, line_cases(tokens))
        save(Corpus(stage).file("lines", number), lines)
        return len(target.values) + int(np.count_nonzero(target.lengths))

    def build(stage: Stage) -> dict[str, Any]:
        surveys = runner.cluster.each(list(enumerate(blocks))).map(lambda each: tokenize(stage, *each))
        survey = surveys.reduce(lambda some, others: some.add(others, 0))
        for side in (SOURCE_SIDE, TARGET_SIDE):
            store_vocabulary(stage, side, survey.target_words, recipe)
        if recipe.is_raw:
            spacing = Spacing.learn(survey.gaps, bool(recipe.target.segmenter))
            (stage.model / DETOKENIZER).write(Detokenizer(Recaser(()), spacing).to_json())
        tokens = runner.cluster.each(range(len(blocks))).map(lambda number: encode(stage, number)).collect()
        return {
            "target_blocks": len(blocks),
            "target_tokens": sum(tokens),
            "further_capitals": {case: n for (when, case), n in survey.capitals.items() if when == "further"},
        }

    inputs = [[block.identity for block in blocks], recipe, sorted(held)]
    return Language(runner.run("prepare language", 1, inputs, 2, build), held=held)


def prepare_pair(
    runner: Runner, blocks: Sequence[TextBlock], source: Language, target: Language, recipe: Recipe
) -> Pair:
    def build(stage: Stage) -> dict[str, Any]:
        tallies = runner.cluster.each(range(len(blocks))).map(
            lambda n: _join(stage, n, source, target, recipe)
        )
        tally = tallies.reduce(_Tally.plus)
        _take_text_models(stage, source, target, tally.capitals, recipe)
        rows = (
            row
            for row in read_rows(blocks)
            if plain_form(row[0]) not in source.held and plain_form(row[1]) not in target.held
        )
        store_memory(stage.model, rows, recipe)
        pairs = sum(block.size for block in blocks)
        return {
            "parallel_blocks": len(blocks),
            **{name: target.stage.facts[name] for name in ("target_blocks", "target_tokens")},
            "pairs_read": pairs,
            "pairs_kept": pairs - tally.left_out.total(),
            "aligned_tokens": tally.tokens,
            "left_out": dict(sorted(tally.left_out.items())),
        }

    inputs = [source.stage.key, target.stage.key, recipe]
    return Pair(runner.run("prepare pair", 1, inputs, 1, build), target=target)


class _Tally(NamedTuple):
    tokens: int
    left_out: Counter[str]
    capitals: Counter[tuple[str, str]]

    def plus(self, other: "_Tally") -> "_Tally":
        return _Tally(
            self.tokens + other.tokens, self.left_out + other.left_out, self.capitals + other.capitals
        )


def _join(stage: Stage, block: int, source: Language, target: Language, recipe: Recipe) -> _Tally:
    one, other = source.lines(block), target.lines(block)
    verdicts = judge(one.lengths, other.lengths, recipe.max_length, recipe.max_ratio)
    had_text = ((one.lengths > 0) | one.held) & ((other.lengths > 0) | other.held)
    verdicts[had_text & (one.held | other.held)] = Verdict.HELD_OUT
    left_out = verdicts != Verdict.KEPT
    bitext = Bitext(one.as_source.emptied(left_out), other.as_target.emptied(left_out))
    save(Corpus(stage).file("bitext", block), bitext)
    save(Corpus(stage).file("verdicts", block), verdicts)
    return _Tally(
        len(bitext.source.values) + len(bitext.target.values),
        Counter(Verdict(verdict).reason for verdict in verdicts[left_out].tolist()),
        Counter(zip(one.cases, other.cases, strict=True)),
    )


def _take_text_models(
    stage: Stage, source: Language, target: Language, capitals: Counter[tuple[str, str]], recipe: Recipe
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
    if recipe.is_raw:
        further = Counter(
            {("further", case): n for case, n in target.stage.facts["further_capitals"].items()}
        )
        own = Detokenizer.from_json((target.stage.model / DETOKENIZER).read())
        (stage.model / DETOKENIZER).write(replace(own, recaser=Recaser.learn(capitals + further)).to_json())
