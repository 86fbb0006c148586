"""Reading Moses' phrase, generation and reordering tables, a batch of lines at a time."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smtlib.align.links import link, source_of, target_of
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Floats
from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError
from smtlib.factors.tokens import joined
from smtlib.moses.import_plan import TablePlan
from smtlib.phrases.score import ScoredPhrases, rows_with_scores
from smtlib.storage.location import Location
from smtlib.storage.parquet import split_words
from smtlib.text.vocabulary import GrowingVocabulary

_BATCH_LINES = 200_000
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def read_rows(
    table: TablePlan, source: GrowingVocabulary, target: GrowingVocabulary, grow: bool = True
) -> Iterator[ScoredPhrases]:
    """A table's rows in batches, in the file's order.

    A missing count is 0, and an orientation costs nothing.
    """
    step = table.step
    if step.kind == "generate":
        for batch in _batches(
            table.file, "input output scores", 3, partial(_as_phrase_pair, len(table.scores))
        ):
            sides = batch.factors(0, source, len(step.inputs)), batch.factors(1, target, len(step.outputs))
            yield rows_with_scores(*sides, batch.probabilities(2, len(table.scores)))
        return
    shape = "source ||| target ||| scores" if step.outputs else "source ||| scores"
    for batch in _batches(table.file, shape, 2 + bool(step.outputs)):
        sources = batch.phrases(0, source, grow, len(step.inputs))
        targets = Ragged.from_lists([[]] * sources.size)
        targets = batch.phrases(1, target, grow, len(step.outputs)) if step.outputs else targets
        yield (_orientations if step.kind == "reorder" else _phrases)(table, batch, sources, targets)


def _phrases(table: TablePlan, batch: "_Batch", sources: Ragged, targets: Ragged) -> ScoredPhrases:
    rows, links = (
        rows_with_scores(sources, targets, batch.probabilities(2, len(table.scores))),
        batch.links(3, sources, targets),
    )
    counts, times = batch.numbers(4), np.zeros((sources.size, 3), np.int64)
    wanted = counts.positions() < 3
    times[counts.row_numbers()[wanted], counts.positions()[wanted]] = counts.values[wanted].round()
    return rows._replace(links=links, target_times=times[:, 0], source_times=times[:, 1], times=times[:, 2])


def _orientations(table: TablePlan, batch: "_Batch", sources: Ragged, targets: Ragged) -> ScoredPhrases:
    rows = rows_with_scores(sources, targets, np.empty((sources.size, 0), np.float32))
    given = batch.probabilities(1 + bool(table.step.outputs), len(set(table.columns) - {None}))
    for ours, theirs in enumerate(table.columns):
        if theirs is not None:
            rows.reordering[:, ours] = given[:, theirs]
    return rows


def _as_phrase_pair(scores: int, line: str) -> str:
    """A generation table's line in the phrase table's format. Moses ignores any further scores."""
    fields = re.findall(r"\S+", line, re.ASCII)
    return " ||| ".join([*fields[:2], " ".join(fields[2 : 2 + scores])])


def _batches(
    file: Location, shape: str, fields: int, reshaped: Callable[[str], str] = str
) -> Iterator["_Batch"]:
    lines: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(read_lines(file), 1):
        if line and not line.isspace():
            lines.append(reshaped(line))
            numbers.append(number)
        if len(lines) == _BATCH_LINES:
            yield _Batch(file, numbers, lines, shape, fields)
            lines, numbers = [], []
    if lines:
        yield _Batch(file, numbers, lines, shape, fields)


class _Batch:
    """Lines of a table, split into their `|||` fields and parsed a column at a time."""

    def __init__(self, file: Location, numbers: list[int], lines: list[str], shape: str, fields: int) -> None:
        self._file, self._line_numbers = file, numbers
        split = pc.split_pattern(pa.array(lines, pa.string()), "|||")
        self._fields = pa.concat_arrays([split.flatten(), pa.array([""])])
        self._offsets = split.offsets.to_numpy()
        self._refuse(np.diff(self._offsets) < fields, f"expected `{shape}`")

    def phrases(self, field: int, vocabulary: GrowingVocabulary, grow: bool, factors: int) -> Ragged:
        words, rows = split_words(self._column(field))
        labels = np.array([len(word) > 2 and word[0] + word[-1] == "[]" for word in words], bool)
        self._refuse(_any_in_row(rows, labels[rows.values]), "this is a rule of a hierarchical model")
        if factors > 1:
            words = list(map(joined, self._split(words, rows, factors)))
        return rows.with_values(vocabulary.ids(words, grow)[rows.values])

    def factors(self, field: int, vocabulary: GrowingVocabulary, count: int) -> Ragged:
        """The ids of the factors of the one token in a field."""
        words, rows = split_words(self._column(field))
        ids = vocabulary.ids([value for values in self._split(words, rows, count) for value in values])
        return Ragged(ids.reshape(-1, count)[rows.values].ravel(), rows.offsets * count)

    def _split(self, words: list[str], rows: Ragged, count: int) -> list[list[str]]:
        tokens = [word.split("|") for word in words]
        wrong = np.array([len(values) != count or not all(values) for values in tokens], bool)
        self._refuse(
            _any_in_row(rows, wrong[rows.values]), f"a word does not have the {count} factors of its table"
        )
        return tokens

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
        """One field of each line; empty in a line that has fewer fields."""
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
