"""Pairing the documents of two folders by name."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from babel import localedata

from smtlib.errors import InputError
from smtlib.storage.compression import ARCHIVE_SUFFIX
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_CODES = [
    re.compile(rf"(?<![^/._-])(?=(([a-z]{{2}}){region})(?![^/._-]))", re.IGNORECASE)
    for region in ("", "[_-][a-z]{2}")
]

Names = dict[str, list[str]]  # By what is left of them without a language code.


def paired_documents(source: Location, target: Location, languages: Sequence[str]) -> list[tuple[str, str]]:
    """Names within the folders. They may differ in compression, and in one language code for each folder."""
    names = [set(folder.file_stamps()) for folder in (source, target)]
    ours, theirs = (_by_code(sorted(each), language) for each, language in zip(names, languages, strict=True))
    pairs = _pairs(ours[""], theirs[""], names)
    names = [each - {pair[side] for pair in pairs} for side, each in enumerate(names)]
    by_codes = {
        (a, b): _pairs(ours[a], theirs[b], names) for a, b in product(ours, theirs) if a and b and a != b
    }
    codes = max(by_codes, key=lambda codes: len(by_codes[codes]), default=None)
    if codes and by_codes[codes]:
        log.info("pairing `%s` in the names in %s with `%s` in %s", codes[0], source, codes[1], target)
        pairs += by_codes[codes]
    if not pairs:
        raise InputError(
            f"no file in {source} has a partner in {target}.",
            "Give a document and its translation one name, or names such as `a.de.txt` and `a.fr.txt`.",
        )
    for side, (folder, other) in enumerate(((source, target), (target, source))):
        for name in sorted(names[side] - {pair[side] for pair in pairs}):
            log.warning("%s has no partner in %s, and is left out", folder / name, other)
    return sorted(pairs)


def _pairs(ours: Names, theirs: Names, free: Sequence[set[str]]) -> list[tuple[str, str]]:
    """A name that could go with several goes with none."""
    both = ((ours[key], theirs[key]) for key in ours if key in theirs)
    return [(a[0], b[0]) for a, b in both if len(a) == len(b) == 1 and a[0] in free[0] and b[0] in free[1]]


def _by_code(names: Sequence[str], language: str) -> dict[str, Names]:
    groups: dict[str, Names] = defaultdict(lambda: defaultdict(list))
    for name in names:
        for code, rest in _readings(ARCHIVE_SUFFIX.sub("", name), language[:2].lower()):
            groups[code][rest].append(name)
    return groups


def _readings(name: str, language: str) -> Iterator[tuple[str, str]]:
    """The name as it is, and without each part that may be the language's code."""
    yield "", name
    for match in (match for pattern in _CODES for match in pattern.finditer(name)):
        if match[2].lower() == language or (not language and localedata.exists(match[2].lower())):
            yield match[1].lower(), f"{name[: match.start(1)]}*{name[match.end(1) :]}"
