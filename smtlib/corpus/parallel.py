"""Parallel text as users have it: two files side by side, or one with both sides on each line."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from smtlib.corpus.lines import read_lines
from smtlib.errors import InputError
from smtlib.storage.compression import input_name, require_file
from smtlib.storage.location import Location

_BARS = re.compile(r"\|\|\|(?<![^ \t]...)(?![^ \t])")  # As a word of their own.
_is_confidence = re.compile(r"\s*(?:[01](?:\.\d*)?)?\s*").fullmatch


class ParallelFiles(NamedTuple):
    files: tuple[Location | None, ...]  # One or two. None is standard input.

    @property
    def names(self) -> tuple[str, str]:
        return input_name(self.files[0]), input_name(self.files[-1])

    def rows(self) -> Iterator[tuple[str, ...]]:
        return read_side_by_side(self.files) if len(self.files) == 2 else _read_pairs(self.files[0])


def parallel_files(
    sources: Sequence[Location], targets: Sequence[Location], corpora: Sequence[Location | None] = ()
) -> list[ParallelFiles]:
    if not (sources or targets or corpora):
        raise InputError("no parallel text is given.", "Give `--source` and `--target`, or `--corpus`.")
    if len(sources) != len(targets):
        raise InputError(
            f"there are {len(sources)} source files but {len(targets)} target files.",
            "Give one target file for each source file, in the same order.",
        )
    for file in (*sources, *targets, *filter(None, corpora)):
        require_file(file)
    return list(map(ParallelFiles, [*zip(sources, targets, strict=True), *zip(corpora)]))


def read_side_by_side(files: Sequence[Location | None]) -> Iterator[tuple[str, ...]]:
    """The first line of each file, then the second of each, and so on. Their lengths must match."""
    rows = zip_longest(*map(read_lines, files))
    for shared, lines in enumerate(rows):
        if None in lines:
            lengths = [shared + (line is not None) for line in lines]
            for rest in rows:
                lengths = [length + (line is not None) for length, line in zip(lengths, rest, strict=True)]
            other = next(side for side, length in enumerate(lengths) if length != lengths[0])
            raise InputError(
                f"{input_name(files[0])} has {lengths[0]:,} lines "
                f"but {input_name(files[other])} has {lengths[other]:,}.",
                f"Line {shared + 1:,} has no partner. Fix the files so that they match line by line.",
            )
        yield lines


def _read_pairs(file: Location | None) -> Iterator[tuple[str, str]]:
    """The name says whether a tab or `|||` parts the sides, or else the first line with text does."""
    tabs = True if ".tsv" in input_name(file).lower().rpartition("/")[2] else None
    for number, line in enumerate(read_lines(file), 1):
        if not line.strip():
            yield "", ""
            continue
        if tabs is None:
            tabs = "\t" in line and not _BARS.search(line)
        sides = line.split("\t") if tabs else _BARS.split(line)
        if len(sides) != 2 and not (tabs and len(sides) == 3 and _is_confidence(sides[2])):
            mark = "tab" if tabs else "`|||` with space around it"
            fault = f"it has {'no' if len(sides) == 1 else 'more than one'} {mark}"
            if tabs and len(sides) == 3:
                fault = "it has a third column that is not a confidence from 0 to 1"
            raise InputError(
                f"{input_name(file)}, line {number:,}: {fault}.",
                "Write each pair as `source ||| target`, or each with a tab between its sides. "
                "Or give the sides as two files, with `--source` and `--target`.",
            )
        yield sides[0].strip(" \t"), sides[1].strip(" \t")
