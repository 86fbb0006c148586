"""The result of the `prepare` stage, through which all later stages read the text."""

import json
from dataclasses import dataclass

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.corpus.bitext import Bitext
from smtlib.model.files.mapped_arrays import map_vocabulary
from smtlib.model.index import index_of
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import load
from smtlib.storage.location import Location
from smtlib.text.vocabulary import Vocabulary

HELD_OUT = "held-out.json"


@dataclass(frozen=True)
class Corpus:
    """A tokenised corpus, as numbered blocks of word ids: first the parallel ones, then extra target text.

    A corpus that adds to a `base` keeps the ids of the base's words, and has its target text as more blocks.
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
    def pairs_read(self) -> int:
        return self.stage.facts["pairs_read"]

    @property
    def pairs_kept(self) -> int:
        return self.stage.facts["pairs_kept"]

    @property
    def pairs_left_out(self) -> dict[str, int]:
        """How many pairs were left out for each reason."""
        return self.stage.facts["left_out"]

    @property
    def aligned_tokens(self) -> int:
        """The tokens on both sides of the pairs that were kept."""
        return self.stage.facts["aligned_tokens"]

    @property
    def target_tokens(self) -> int:
        """The tokens that the language model learns from, with each sentence's end."""
        return self.stage.facts["target_tokens"]

    @property
    def target_alone(self) -> "Corpus":
        """The corpus that target language models are built on. In `smt matrix`, several pairs share it."""
        return self

    def bitext(self, block: int) -> Bitext:
        return load(self.file("bitext", block), Bitext)

    def target_text(self, block: int) -> Ragged:
        """What the language model learns from, which includes pairs too long or lopsided to align."""
        return load(self.file("target-text", block), Ragged)

    def verdicts(self, block: int) -> Ints:
        """For each line of a block, whether it was kept or why not: a `Verdict`."""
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
        """The pairs of raw lines that were held out as a dev set."""
        return json.loads((self.stage.folder / HELD_OUT).read())

    def file(self, kind: str, block: int) -> Location:
        return self.stage.folder / kind / f"{block:05d}"
