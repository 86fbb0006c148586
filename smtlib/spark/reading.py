"""From the names of a command's files to checked blocks of text."""

import os
from collections.abc import Sequence

from smtlib.corpus.blocks import TextBlock, cut_parallel_text, require_text
from smtlib.corpus.lattices import parse_plf
from smtlib.corpus.parallel import parallel_files
from smtlib.errors import InputError, LineError
from smtlib.factors.tokens import Names, factors_of
from smtlib.spark.runner import Runner
from smtlib.spark.translate import DECODING_BLOCK_LINES
from smtlib.storage.location import Location, PathLike, locate
from smtlib.text.tokenizer import spaced_words

Paths = PathLike | Sequence[PathLike]


def check_dev_format(dev: Sequence[TextBlock], dev_format: str, factors: Names) -> None:
    """A faulty lattice shows now, rather than after the tables are built."""
    if dev_format == "text":
        return
    if dev_format != "plf" or not dev:
        raise InputError(
            f"there is no dev set in the format `{dev_format}`.", "Give `--dev-source` as text or PLF."
        )
    for block in dev:
        for number, line in enumerate(block.lines(0), block.first_line):
            try:
                for word in (word for arc in parse_plf(line) for word in spaced_words(arc.word, True)):
                    factors_of(word, factors)
            except LineError as error:
                raise error.at(block.files[0], number) from None


def read_set(runner: Runner, name: str, source: Paths | None, target: Paths | None) -> list[TextBlock]:
    if source is None and target is None:
        return []
    if source is None or target is None:
        raise InputError(
            f"the {name} set has only one side.", f"Give both `--{name}-source` and `--{name}-target`."
        )
    return read_parallel(runner, source, target, (), DECODING_BLOCK_LINES)


def read_parallel(
    runner: Runner, source: Paths, target: Paths, corpus: Paths, block_lines: int
) -> list[TextBlock]:
    files = parallel_files(located(source), located(target), located(corpus))
    blocks = cut_parallel_text(files, runner.text_store, block_lines)
    require_text(blocks, files[0].files)
    return blocks


def located(paths: Paths) -> list[Location]:
    return [locate(paths)] if isinstance(paths, str | os.PathLike) else [locate(path) for path in paths]
