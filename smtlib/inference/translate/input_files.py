"""Reads the input of `smt translate`: sentences or lattices, and with `--force` a translation of each."""

import logging
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from smtlib.corpus.reading.lines import read_batches, read_lines
from smtlib.errors import InputError
from smtlib.storage.compression import input_name
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_BATCH_LINES = 500


class Input(NamedTuple):
    """One sentence or lattice to translate."""

    number: int  # From 0.
    line: int  # From 1. A confusion network has several, and this is its first.
    text: str
    translation: str | None = None


def read_inputs(
    file: Location | None, input_format: str, forced: Location | None = None
) -> Iterator[list[Input]]:
    """Yields the inputs in batches as they arrive, each with its line of the `forced` file, if any."""
    numbers, translations = count(), None if forced is None else read_lines(forced)
    remedy = "Give one translation for each input."
    for batch in _networks(file) if input_format == "confusion" else _lines(file):
        inputs = [Input(next(numbers), *each) for each in batch]
        if input_format == "text" and inputs and not inputs[0].number and inputs[0].text.startswith("((('"):
            log.warning("%s looks like lattices; if it is, add `--input-format plf`", input_name(file))
        if translations is not None:
            inputs = [each._replace(translation=next(translations, None)) for each in inputs]
            if lone := [each.line for each in inputs if each.translation is None]:
                raise InputError(f"{forced} ends before line {lone[0]:,} of {input_name(file)}.", remedy)
        yield inputs
    if translations is not None and next(translations, None) is not None:
        raise InputError(f"{forced}, line {next(numbers) + 1:,}: {input_name(file)} has ended.", remedy)


def _lines(file: Location | None) -> Iterator[list[tuple[int, str]]]:
    numbers = count(1)
    return ([(next(numbers), line) for line in lines] for lines in read_batches(file, _BATCH_LINES))


def _networks(file: Location | None) -> Iterator[list[tuple[int, str]]]:
    """Yields confusion networks with their first lines. A blank line ends one, so a second is empty."""
    network: list[str] = []
    for lines in _lines(file):
        batch = []
        for number, line in lines:
            if line.strip():
                network.append(line)
            else:
                batch.append((number - len(network), "\n".join(network)))
                network = []
        yield batch
    if network:
        yield [(number + 1 - len(network), "\n".join(network))]
