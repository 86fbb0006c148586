"""From the names of files such as `train.de.gz` to blocks with a side for each language."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.corpus.parallel import read_side_by_side
from smtlib.errors import InputError
from smtlib.spark.reading import Paths, located
from smtlib.spark.selection import stored_rows
from smtlib.spark.translate import DECODING_BLOCK_LINES
from smtlib.storage.compression import ARCHIVE_SUFFIX, require_file
from smtlib.storage.location import Location

_NAME = re.compile(r"(?P<prefix>.*[./]|)(?P<language>[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8})*)", re.DOTALL)


class MatrixFiles(NamedTuple):
    text: Paths
    dev_text: Paths
    test_text: Paths


class Multilingual(NamedTuple):
    """Side n of every block is in language n. A line may be empty in any of them."""

    languages: list[str]
    parallel: list[TextBlock]
    dev: list[TextBlock]
    test: list[TextBlock]


def read_multilingual(files: MatrixFiles, store: Location, block_lines: int) -> Multilingual:
    training, dev, test = map(_by_prefix, files)
    if len(languages := sorted({code for group in training.values() for code in group})) < 2:
        raise InputError(
            f"`--text` has only the language `{languages[0]}`.",
            "Give a file for each of two or more, such as `train.de train.en train.fr`.",
        )

    def read(groups: dict[str, dict[str, Location]], lines: int) -> list[TextBlock]:
        blocks = []
        for prefix, group in groups.items():
            own = _in_order(prefix, group, languages)
            blocks += stored_rows(read_side_by_side(own), list(map(str, own)), store, lines)
        if groups and not any(sum(bool(line.strip()) for line in row) > 1 for row in read_rows(blocks)):
            raise InputError(
                f"{', '.join(map(str, own))} have no line with text in two languages.",
                "Give files that have a sentence and its translations on the same line.",
            )
        return blocks

    return Multilingual(
        languages,
        read(training, block_lines),
        read(dev, DECODING_BLOCK_LINES),
        read(test, DECODING_BLOCK_LINES),
    )


def _by_prefix(paths: Paths) -> dict[str, dict[str, Location]]:
    """Files that match line by line have the same name but for the language."""
    groups: dict[str, dict[str, Location]] = {}
    for file in located(paths):
        require_file(file)
        if not (name := _NAME.fullmatch(ARCHIVE_SUFFIX.sub("", str(file)).removesuffix(".txt"))):
            raise InputError(
                f"the name of {file} does not end in a language code.",
                "Name the files like `train.de`, `train.pt-BR.gz` or `de.txt`.",
            )
        group, code = groups.setdefault(name["prefix"], {}), name["language"]
        if code in group:
            raise InputError(
                f"{group[code]} and {file} are both the `{code}` side of one text.", "Give only one."
            )
        group[code] = file
    return groups


def _in_order(prefix: str, group: dict[str, Location], languages: Sequence[str]) -> list[Location]:
    for code in languages:
        if code not in group:
            raise InputError(
                f"{next(iter(group.values()))} has no partner in `{code}`.",
                f"Give {prefix}{code} too, with an empty line wherever it has no translation.",
            )
    return [group[code] for code in languages]
