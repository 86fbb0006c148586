"""The steps from tokens to a stored corpus, shared by `prepare` and by its many-language form."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints, Keys
from smtlib.corpus import holdout
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import TextBlock
from smtlib.corpus.cleaning import Verdict, judge
from smtlib.factors.scheme import WORD
from smtlib.factors.tokens import Names, surface
from smtlib.memory.exact import Memory, count_pairs
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, save_vocabulary
from smtlib.model.files.words import write_words
from smtlib.model.index import index_of
from smtlib.model.layout import ENDINGS
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load, save
from smtlib.storage.location import Location
from smtlib.text.casing import Recaser, WordCounts, count_capitals, encode
from smtlib.text.compounds import split_vocabulary
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.respelling import learn_endings
from smtlib.text.spacing import GapCounts, Spacing, count_gaps
from smtlib.text.tokenizer import Tokenizer, Tokens
from smtlib.text.vocabulary import RESERVED, Vocabulary
from smtlib.training.stages.corpus import Corpus


class Preprocessing(NamedTuple):
    """How raw lines become a corpus: the tokenizers, and which pairs are left out."""

    source: Tokenizer
    target: Tokenizer
    max_length: int = 0
    max_ratio: float = 1e9
    hold_out: int = 0  # The most pairs taken for a dev set.
    remember: int = 0  # A corpus of up to so many distinct pairs is also stored whole, as a memory.
    factors: tuple[Names, Names] = ((WORD,), (WORD,))
    compounds: Sequence[str] = ()  # The sides whose compounds are split.
    endings: bool = False  # Whether to learn the source's word endings, for reading unknown words.

    @property
    def is_raw(self) -> bool:
        return not self.target.tokenized

    def verdicts(self, source_lengths: Ints, target_lengths: Ints) -> Ints:
        """For each pair of lines with these token counts, whether it is kept or why not."""
        return judge(source_lengths, target_lengths, self.max_length, self.max_ratio)


@dataclass
class TextCounts:
    """Counts of words, spacing and capitals in some blocks. Their size is that of the vocabulary."""

    source_words: WordCounts = field(default_factory=WordCounts)
    target_words: WordCounts = field(default_factory=WordCounts)
    gaps: GapCounts = field(default_factory=Counter)
    capitals: Counter[tuple[str, str]] = field(default_factory=Counter)
    dev_keys: Keys = field(default_factory=lambda: np.empty(0, np.uint64))  # Candidates for the dev set.

    @classmethod
    def of(cls, source: Tokens | None, target: Tokens, preprocessing: Preprocessing) -> "TextCounts":
        """The counts of one block. Extra target text has no `source`."""
        is_raw = preprocessing.is_raw
        counts = cls(target_words=WordCounts.of(target, is_raw))
        if is_raw:
            counts.gaps = count_gaps(target, bool(preprocessing.target.segmenter))
        if source is not None:
            counts.source_words = WordCounts() if source is target else WordCounts.of(source, is_raw)
            if is_raw:
                counts.capitals = count_capitals(source, target)
        return counts

    def add(self, other: "TextCounts", hold_out: int = 0) -> "TextCounts":
        self.source_words.add(other.source_words)
        self.target_words.add(other.target_words)
        self.gaps.update(other.gaps)
        self.capitals.update(other.capitals)
        self.dev_keys = holdout.candidates(np.concatenate([self.dev_keys, other.dev_keys]), hold_out)
        return self

    def detokenizer(self, preprocessing: Preprocessing) -> Detokenizer:
        spacing = Spacing.learn(self.gaps, bool(preprocessing.target.segmenter))
        return Detokenizer(Recaser.learn(self.capitals), spacing)


class PairCounts(NamedTuple):
    """How many pairs some blocks have, and what became of them."""

    read: int
    aligned_tokens: int
    left_out: Counter[str]

    @classmethod
    def total(cls, counts: Sequence["PairCounts"]) -> "PairCounts":
        return cls(
            sum(each.read for each in counts),
            sum(each.aligned_tokens for each in counts),
            sum((each.left_out for each in counts), Counter[str]()),
        )

    def facts(self) -> dict[str, Any]:
        """The figures that `Corpus` reads from its stage."""
        return {
            "pairs_read": self.read,
            "pairs_kept": self.read - self.left_out.total(),
            "aligned_tokens": self.aligned_tokens,
            "left_out": dict(sorted(self.left_out.items())),
        }


class _Splits(NamedTuple):
    whole_words: Vocabulary
    pieces: Ragged  # For each whole word, the ids of its parts in the corpus.


def store_vocabulary(
    stage: Stage,
    side: str,
    counts: WordCounts,
    preprocessing: Preprocessing,
    earlier: Vocabulary | None = None,
) -> None:
    """Store a side's words, with its rare compounds split if asked. Those of `earlier` keep their ids."""
    vocabulary = counts.vocabulary(earlier)
    if side in preprocessing.compounds:
        language = (preprocessing.source if side == SOURCE_SIDE else preprocessing.target).language
        split, pieces = split_vocabulary(vocabulary, earlier.size if earlier else len(RESERVED), language)
        save(stage.scratch / f"{side}.cuts", _Splits(vocabulary, pieces))
        vocabulary = split
    if side == SOURCE_SIDE and preprocessing.endings:
        (stage.model / ENDINGS).write(json.dumps(learn_endings(vocabulary), ensure_ascii=False).encode())
    write_words(stage.model, side, vocabulary)
    save_vocabulary(index_of(stage.model), side, vocabulary)


def word_ids(stage: Stage, side: str, tokens: Tokens, preprocessing: Preprocessing) -> Ragged:
    """Lines as ids in the vocabulary that the stage has stored, truecased and with compounds split."""
    if side not in preprocessing.compounds:
        return encode(tokens, Corpus(stage).vocabulary(side), preprocessing.is_raw)
    splits = load(stage.scratch / f"{side}.cuts", _Splits)
    lines = encode(tokens, splits.whole_words, preprocessing.is_raw)
    pieces = splits.pieces.take(lines.values)
    return Ragged(pieces.values, pieces.offsets[lines.offsets])


def store_pairs(stage: Stage, block: int, source: Ragged, target: Ragged, verdicts: Ints) -> PairCounts:
    """Store a block's pairs and verdicts. A pair that is left out is stored empty, so rows stay lines."""
    left_out = verdicts != Verdict.KEPT
    bitext = Bitext(source.emptied(left_out), target.emptied(left_out))
    save(Corpus(stage).file("bitext", block), bitext)
    save(Corpus(stage).file("verdicts", block), verdicts)
    reasons = Counter(Verdict(verdict).reason for verdict in verdicts[left_out].tolist())
    return PairCounts(len(verdicts), len(bitext.source.values) + len(bitext.target.values), reasons)


def store_memory(
    model: Location,
    rows: Iterable[tuple[str, ...]],
    preprocessing: Preprocessing,
    blocks: Iterable[TextBlock] = (),
) -> None:
    """Store the translation memory: the kept pairs of a small corpus, and none of a large one.

    Those that had inline codes in the `blocks` are also stored with them.
    """
    pairs = (tuple(map(surface, pair, preprocessing.factors)) for pair in rows)
    counts = count_pairs(pairs, preprocessing.remember)
    source = preprocessing.source(pair[0] for pair in counts)
    target = preprocessing.target(pair[1] for pair in counts)
    verdicts = preprocessing.verdicts(source.lines.lengths, target.lines.lengths)
    kept = Counter(dict(compress(counts.items(), verdicts == Verdict.KEPT)))
    if kept and preprocessing.is_raw:
        kept.update([tagged for block in blocks for plain, tagged in block.tagged_rows() if plain in kept])
    Memory.learn(kept, preprocessing.source, preprocessing.target).write(model)
