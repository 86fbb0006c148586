"""Reads the input of `smt translate`: sentences or lattices, and with `--force` a translation of each."""

import logging
import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from smtlib.corpus.reading.lines import read_batches, read_lines
from smtlib.errors import InputError
from smtlib.storage.compression import input_name
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_BATCH_LINES = 500
# How input starts that is no plain text: what it then looks like, and its `--input-format`.
_OPENINGS = {
    r"\(\(\('": ("lattices", "plf"),
    r"(?i)<!doctype html|<html\b": ("HTML", "html"),
    r"(<\?xml[^>]*>\s*)?<xliff\b": ("XLIFF", "xliff"),
    r"WEBVTT\b": ("WebVTT", "vtt"),
    r"\d+\n\d+:\d\d:\d\d,\d+ -->": ("SRT", "srt"),
    r'(\[\s*)?\{\s*"[^"\n]*"\s*:': ("JSON", "json"),
    r'(#.*\n)*msgid "': ("PO", "po"),
}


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
        if input_format == "text" and inputs and not inputs[0].number:
            _warn_unless_text(input_name(file), "\n".join(each.text for each in inputs[:3]))
        if translations is not None:
            inputs = [each._replace(translation=next(translations, None)) for each in inputs]
            if lone := [each.line for each in inputs if each.translation is None]:
                raise InputError(f"{forced} ends before line {lone[0]:,} of {input_name(file)}.", remedy)
        yield inputs
    if translations is not None and next(translations, None) is not None:
        raise InputError(f"{forced}, line {next(numbers) + 1:,}: {input_name(file)} has ended.", remedy)


def _warn_unless_text(name: str, opening: str) -> None:
    for pattern, (kind, input_format) in _OPENINGS.items():
        if re.match(pattern, opening):
            log.warning("%s looks like %s; if it is, add `--input-format %s`", name, kind, input_format)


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
