"""In: blocks of raw lines. Out: blocks of word ids, the vocabularies, the way back to text, and verdicts.

The first job tokenises and counts. The second, with the vocabularies known, truecases and numbers.
"""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints, Keys
from smtlib.corpus import holdout
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.corpus.cleaning import Verdict, judge
from smtlib.factors.scheme import WORD
from smtlib.factors.tokens import Names, surface
from smtlib.memory.exact import Memory, count_pairs
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE, map_vocabulary, save_vocabulary
from smtlib.model.files.words import write_words
from smtlib.model.index import index_of
from smtlib.model.layout import DETOKENIZER, ENDINGS
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location, concurrently
from smtlib.text.casing import Recaser, WordCounts, count_capitals, encode
from smtlib.text.compounds import split_vocabulary
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.respelling import learn_endings
from smtlib.text.spacing import GapCounts, Spacing, count_gaps
from smtlib.text.tokenizer import Tokenizer, Tokens
from smtlib.text.vocabulary import RESERVED, Vocabulary


class Recipe(NamedTuple):
    source: Tokenizer
    target: Tokenizer
    max_length: int = 0
    max_ratio: float = 1e9
    hold_out: int = 0
    remember: int = 0
    factors: tuple[Names, Names] = ((WORD,), (WORD,))
    compounds: Sequence[str] = ()  # The sides on which they are cut up.
    endings: bool = False  # Whether to learn those of the source.

    @property
    def is_raw(self) -> bool:
        return not self.target.tokenized

    def verdicts(self, source: Tokens, target: Tokens) -> Ints:
        return judge(source.lines.lengths, target.lines.lengths, self.max_length, self.max_ratio)


@dataclass(frozen=True)
class Corpus:
    """Blocks are numbered with the parallel ones first, then those of extra target text.

    A corpus that adds to a `base` has its words under the same ids, and its target text in further blocks.
    """

    stage: Stage
    base: "Corpus | None" = None

    @property
    def parallel_blocks(self) -> range:
        return range(self.stage.facts["parallel_blocks"])

    @property
    def target_blocks(self) -> range:
        return range(self.stage.facts["target_blocks"])

    @property
    def target_alone(self) -> "Corpus":
        """What the target's language models are built on. Pairs of languages may share it."""
        return self

    def bitext(self, block: int) -> Bitext:
        return load(self.file("bitext", block), Bitext)

    def target_text(self, block: int) -> Ragged:
        """What the language model learns from, which includes pairs too long or lopsided to align."""
        return load(self.file("target-text", block), Ragged)

    def verdicts(self, block: int) -> Ints:
        return load(self.file("verdicts", block), np.ndarray)

    def vocabulary(self, side: str) -> Vocabulary:
        return map_vocabulary(index_of(self.stage.model), side)

    def own_counts(self, side: str) -> Vocabulary:
        """The vocabulary, without the counts of the base."""
        words = self.vocabulary(side)
        if self.base is None:
            return words
        earlier = self.base.vocabulary(side).counts
        return words._replace(counts=words.counts - np.pad(earlier, (0, words.size - len(earlier))))

    def held_out(self) -> list[list[str]]:
        """Pairs of raw lines."""
        return json.loads((self.stage.folder / "held-out.json").read())

    def file(self, kind: str, block: int) -> Location:
        return self.stage.folder / kind / f"{block:05d}"


@dataclass
class Survey:
    """The vocabulary-sized counts of some blocks."""

    source_words: WordCounts = field(default_factory=WordCounts)
    target_words: WordCounts = field(default_factory=WordCounts)
    gaps: GapCounts = field(default_factory=Counter)
    capitals: Counter[tuple[str, str]] = field(default_factory=Counter)
    dev_keys: Keys = field(default_factory=lambda: np.empty(0, np.uint64))

    def add(self, other: "Survey", hold_out: int) -> "Survey":
        self.source_words.add(other.source_words)
        self.target_words.add(other.target_words)
        self.gaps.update(other.gaps)
        self.capitals.update(other.capitals)
        self.dev_keys = holdout.candidates(np.concatenate([self.dev_keys, other.dev_keys]), hold_out)
        return self


class _Cuts(NamedTuple):
    whole_words: Vocabulary
    pieces: Ragged  # For each of those, its ids in the corpus.


class _Tally(NamedTuple):
    counts: Counter[str]
    left_out: Counter[str]
    held_out: dict[int, list[str]]  # By key, to take each sentence once.


def prepare(
    runner: Runner,
    parallel: Sequence[TextBlock],
    monolingual: Sequence[TextBlock],
    recipe: Recipe,
    base: Corpus | None = None,
) -> Corpus:
    blocks = list(enumerate([*parallel, *monolingual]))

    def build(stage: Stage) -> dict[str, Any]:
        surveys = runner.cluster.each(blocks).map(lambda each: _tokenize(stage, *each, recipe))
        survey = surveys.reduce(lambda some, others: some.add(others, recipe.hold_out))
        _store_text_models(stage, survey, recipe, bool(parallel), base)
        dev_keys = holdout.choose(survey.dev_keys, recipe.hold_out)
        tallies = (
            runner.cluster.each(blocks).map(lambda each: _encode(stage, *each, recipe, dev_keys)).collect()
        )
        if parallel:
            _store_held_out(stage, tallies)
            store_memory(stage.model, read_rows(parallel), recipe)
        counts = sum((tally.counts for tally in tallies), Counter[str]())
        earlier = base.target_blocks if base else range(0)
        if base:
            counts["target_tokens"] += base.stage.facts["target_tokens"]
            copy = partial(Corpus(stage).file, "target-text")
            concurrently(lambda n: copy(len(blocks) + n).fill_from(base.file("target-text", n)), earlier)
        return {
            "parallel_blocks": len(parallel),
            "target_blocks": len(blocks) + len(earlier),
            **{
                name: counts[name] for name in ("pairs_read", "pairs_kept", "aligned_tokens", "target_tokens")
            },
            "left_out": dict(sorted(sum((tally.left_out for tally in tallies), Counter[str]()).items())),
        }

    inputs = [block.identity for _, block in blocks]
    return Corpus(runner.run("prepare", 4, [inputs, recipe, base and base.stage.key], 2, build), base)


def _tokenize(stage: Stage, number: int, block: TextBlock, recipe: Recipe) -> Survey:
    target = recipe.target(block.lines(-1))
    survey = Survey(target_words=WordCounts.of(target, recipe.is_raw))
    if recipe.is_raw:
        survey.gaps = count_gaps(target, bool(recipe.target.segmenter))
    sides = [target]
    if len(block.sides) == 2:
        sides.insert(0, source := recipe.source(block.lines(0)))
        survey.source_words = WordCounts.of(source, recipe.is_raw)
        if recipe.is_raw:
            survey.capitals = count_capitals(source, target)
        kept = recipe.verdicts(source, target) == Verdict.KEPT
        survey.dev_keys = holdout.candidates(holdout.sentence_keys(source)[kept], recipe.hold_out)
    save(stage.scratch / f"{number}.tokens", sides)
    return survey


def _store_text_models(
    stage: Stage, survey: Survey, recipe: Recipe, parallel: bool, base: Corpus | None
) -> None:
    model = stage.model
    sides = {TARGET_SIDE: survey.target_words} | ({SOURCE_SIDE: survey.source_words} if parallel else {})
    for side, counts in sides.items():
        store_vocabulary(stage, side, counts, recipe, base.vocabulary(side) if base else None)
    if base and recipe.is_raw:
        (model / DETOKENIZER).fill_from(base.stage.model / DETOKENIZER)
    elif parallel and recipe.is_raw:
        spacing = Spacing.learn(survey.gaps, bool(recipe.target.segmenter))
        (model / DETOKENIZER).write(Detokenizer(Recaser.learn(survey.capitals), spacing).to_json())


def store_vocabulary(
    stage: Stage, side: str, counts: WordCounts, recipe: Recipe, earlier: Vocabulary | None = None
) -> None:
    vocabulary = counts.vocabulary(earlier)
    if side in recipe.compounds:
        language = (recipe.source if side == SOURCE_SIDE else recipe.target).language
        split, pieces = split_vocabulary(vocabulary, earlier.size if earlier else len(RESERVED), language)
        save(stage.scratch / f"{side}.cuts", _Cuts(vocabulary, pieces))
        vocabulary = split
    if side == SOURCE_SIDE and recipe.endings:
        (stage.model / ENDINGS).write(json.dumps(learn_endings(vocabulary), ensure_ascii=False).encode())
    write_words(stage.model, side, vocabulary)
    save_vocabulary(index_of(stage.model), side, vocabulary)


def _encode(stage: Stage, number: int, block: TextBlock, recipe: Recipe, dev_keys: Keys) -> _Tally:
    corpus, sides = Corpus(stage), load(stage.scratch / f"{number}.tokens", list[Tokens])
    target = numbered(corpus, TARGET_SIDE, sides[-1], recipe)
    tally = _Tally(Counter(), Counter(), {})
    if len(sides) == 2:
        verdicts, keys = recipe.verdicts(*sides), holdout.sentence_keys(sides[0])
        held = (verdicts == Verdict.KEPT) & np.isin(keys, dev_keys)
        verdicts[held] = Verdict.HELD_OUT_FOR_TUNING
        source = numbered(corpus, SOURCE_SIDE, sides[0], recipe)
        bitext = Bitext(*(side.emptied(verdicts != Verdict.KEPT) for side in (source, target)))
        save(corpus.file("bitext", number), bitext)
        save(corpus.file("spaced-words", number), Bitext(*(side.spaced_word_positions() for side in sides)))
        target = target.take(np.flatnonzero(~held & (target.lengths > 0)))

        save(corpus.file("verdicts", number), verdicts)
        reasons = [Verdict(verdict).reason for verdict in verdicts[verdicts != Verdict.KEPT].tolist()]
        tally.left_out.update(reasons)
        tally.counts.update(
            pairs_read=block.size,
            pairs_kept=block.size - len(reasons),
            aligned_tokens=len(bitext.source.values) + len(bitext.target.values),
        )
        if held.any():
            lines = block.lines(0), block.lines(1)
            tally.held_out.update({int(keys[n]): [lines[0][n], lines[1][n]] for n in np.flatnonzero(held)})
    save(corpus.file("target-text", number), target)
    tally.counts.update(target_tokens=len(target.values) + target.size)
    return tally


def numbered(corpus: Corpus, side: str, tokens: Tokens, recipe: Recipe) -> Ragged:
    if side not in recipe.compounds:
        return encode(tokens, corpus.vocabulary(side), recipe.is_raw)
    cuts = load(corpus.stage.scratch / f"{side}.cuts", _Cuts)
    lines = encode(tokens, cuts.whole_words, recipe.is_raw)
    pieces = cuts.pieces.take(lines.values)
    return Ragged(pieces.values, pieces.offsets[lines.offsets])


def store_memory(model: Location, rows: Iterable[tuple[str, ...]], recipe: Recipe) -> None:
    pairs = (tuple(map(surface, pair, recipe.factors)) for pair in rows)
    counts = count_pairs(pairs, recipe.remember)
    sources, targets = (pair[0] for pair in counts), (pair[1] for pair in counts)
    verdicts = recipe.verdicts(recipe.source(sources), recipe.target(targets))
    kept = Counter(dict(compress(counts.items(), verdicts == Verdict.KEPT)))
    Memory.learn(kept, recipe.source, recipe.target).write(model)


def _store_held_out(stage: Stage, tallies: Sequence[_Tally]) -> None:
    held_out = {key: pair for tally in tallies for key, pair in tally.held_out.items()}
    (stage.folder / "held-out.json").write(json.dumps(list(held_out.values())).encode())
