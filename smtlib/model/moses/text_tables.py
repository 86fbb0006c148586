"""Reading Moses' phrase and reordering tables, a batch of lines at a time."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smtlib.align.links import link, source_of, target_of
from smtlib.arrays.keys import pair_keys, row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Floats, Keys
from smtlib.corpus.lines import read_lines
from smtlib.errors import InputError
from smtlib.model.moses.plan import ReorderingPlan, TablePlan
from smtlib.phrases.score import REORDERING_SCORES, ScoredPhrases
from smtlib.storage.location import Location
from smtlib.storage.parquet import split_words
from smtlib.text.vocabulary import GrowingVocabulary

_BATCH_LINES = 200_000
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


class Orientations(NamedTuple):
    source_key: Keys
    key: Keys  # Of what the row is for: see `orientation_keys`.
    scores: Floats  # A column for each of REORDERING_SCORES.


def orientation_keys(source: Ragged, target: Ragged | None) -> Keys:
    return row_keys(source) if target is None else pair_keys(row_keys(source), row_keys(target))


def read_phrases(
    table: TablePlan, source: GrowingVocabulary, target: GrowingVocabulary
) -> Iterator[ScoredPhrases]:
    """In the file's order, and with every orientation free. A count that the table lacks is 0."""
    for batch in _batches(table.file, "source ||| target ||| scores", 3):
        sources, targets = batch.phrases(0, source, True), batch.phrases(1, target, True)
        scores, links = batch.probabilities(2, len(table.scores)), batch.links(3, sources, targets)
        counts = batch.numbers(4)
        times = np.zeros((sources.size, 3), np.int64)
        wanted = counts.positions() < 3
        times[counts.row_numbers()[wanted], counts.positions()[wanted]] = counts.values[wanted].round()
        free = np.ones((sources.size, len(REORDERING_SCORES)), np.float32)
        yield ScoredPhrases(sources, targets, links, scores, free, *times.T[::-1])


def read_orientations(
    table: ReorderingPlan, source: GrowingVocabulary, target: GrowingVocabulary
) -> Iterator[Orientations]:
    shape = "source ||| target ||| scores" if table.by_target else "source ||| scores"
    for batch in _batches(table.file, shape, 2 + table.by_target):
        sources = batch.phrases(0, source, False)
        targets = batch.phrases(1, target, False) if table.by_target else None
        given = batch.probabilities(1 + table.by_target, table.scores)
        columns = [np.ones(sources.size, np.float32) if n is None else given[:, n] for n in table.columns]
        yield Orientations(row_keys(sources), orientation_keys(sources, targets), np.stack(columns, axis=1))


def _batches(file: Location, shape: str, fields: int) -> Iterator["_Batch"]:
    lines: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(read_lines(file), 1):
        if line and not line.isspace():
            lines.append(line)
            numbers.append(number)
        if len(lines) == _BATCH_LINES:
            yield _Batch(file, numbers, lines, shape, fields)
            lines, numbers = [], []
    if lines:
        yield _Batch(file, numbers, lines, shape, fields)


class _Batch:
    def __init__(self, file: Location, numbers: list[int], lines: list[str], shape: str, fields: int) -> None:
        self._file, self._line_numbers = file, numbers
        split = pc.split_pattern(pa.array(lines, pa.string()), "|||")
        self._fields = pa.concat_arrays([split.flatten(), pa.array([""])])
        self._offsets = split.offsets.to_numpy()
        self._refuse(np.diff(self._offsets) < fields, f"expected `{shape}`")

    def phrases(self, field: int, vocabulary: GrowingVocabulary, grow: bool) -> Ragged:
        words, rows = split_words(self._column(field))
        labels = np.array([len(word) > 2 and word[0] + word[-1] == "[]" for word in words], bool)
        self._refuse(_any_in_row(rows, labels[rows.values]), "this is a rule of a hierarchical model")
        return rows.with_values(vocabulary.ids(words, grow)[rows.values])

    def numbers(self, field: int) -> Ragged:
        words, rows = split_words(self._column(field))
        texts = pa.array(words, pa.string())
        wrong = ~pc.match_substring_regex(texts, _NUMBER).to_numpy(zero_copy_only=False)
        self._refuse(_any_in_row(rows, wrong[rows.values]), f"field {field + 1} is not a list of numbers")
        return rows.with_values(pc.utf8_ltrim(texts, "+").cast(pa.float64()).to_numpy()[rows.values])

    def probabilities(self, field: int, count: int) -> Floats:
        numbers = self.numbers(field)
        self._refuse(
            numbers.lengths != count, f"it does not have the {count} scores that the moses.ini declares"
        )
        wrong = (numbers.values < 0) | (numbers.values > np.finfo(np.float32).max)
        self._refuse(_any_in_row(numbers, wrong), "a score is not a probability; logarithms cannot be read")
        return numbers.values.astype(np.float32).reshape(-1, count)

    def links(self, field: int, source: Ragged, target: Ragged) -> Ragged:
        words, rows = split_words(self._column(field))
        pairs = [re.fullmatch(r"(\d{1,3})-(\d{1,3})", word, re.ASCII) for word in words]
        packed = np.array([link(int(pair[1]), int(pair[2])) if pair else -1 for pair in pairs], np.int32)
        links, row = packed[rows.values], rows.row_numbers()
        wrong = (
            (links < 0)
            | (source_of(links) >= source.lengths[row])
            | (target_of(links) >= target.lengths[row])
        )
        self._refuse(_any_in_row(rows, wrong), f"field {field + 1} is not a list of links between its words")
        return rows.with_values(links)

    def _column(self, field: int) -> pa.Array:
        """Empty in a line that has fewer fields."""
        places = self._offsets[:-1] + field
        return self._fields.take(np.where(places < self._offsets[1:], places, len(self._fields) - 1))

    def _refuse(self, wrong: Flags, cause: str) -> None:
        if wrong.any():
            raise InputError(
                f"{self._file}, line {self._line_numbers[wrong.argmax()]:,}: {cause}.",
                "Give the text table of a phrase-based model, as Moses' training wrote it.",
            )


def _any_in_row(rows: Ragged, flags: Flags) -> Flags:
    return (
        np.bincount(rows.row_numbers()[flags], minlength=rows.size) > 0 if flags.any() else np.zeros(1, bool)
    )
