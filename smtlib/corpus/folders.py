"""Pairing the documents of two folders by name."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence

from smtlib.errors import InputError
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_ARCHIVE = re.compile(r"\.(gz|bz2|xz|zst)$", re.IGNORECASE)
_LAST_CODE = re.compile(r"[._-][a-z]{2}([_-][a-z]{2})?(?=(\.[a-z]{3,4}|\.md)?$)", re.IGNORECASE)
_FIRST_CODE = re.compile(r"(?:^|(?<=/))[a-z]{2}[._-](?=[^/]*$)", re.IGNORECASE)


def paired_documents(source: Location, target: Location) -> list[tuple[str, str]]:
    """Names within the two folders. They may differ in compression, and in a language code at either end."""
    names = [list(folder.file_stamps()) for folder in (source, target)]
    pairs: list[tuple[str, str]] = []
    for code in (None, _LAST_CODE, _FIRST_CODE):
        ours, theirs = (_by_key(each, code) for each in names)
        pairs += [(ours[key][0], theirs[key][0]) for key in ours if len(ours[key]) == len(theirs[key]) == 1]
        names = [sorted(set(each) - {pair[side] for pair in pairs}) for side, each in enumerate(names)]
    if not pairs:
        raise InputError(
            f"no file in {source} has a partner in {target}.",
            "Give a document and its translation one name, or names such as `a.de.txt` and `a.fr.txt`.",
        )
    for folder, other, lone in zip((source, target), (target, source), names, strict=True):
        for name in lone:
            log.warning("%s has no partner in %s, and is left out", folder / name, other)
    return sorted(pairs)


def _by_key(names: Sequence[str], code: re.Pattern[str] | None) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        plain = _ARCHIVE.sub("", name)
        groups[code.sub("", plain, 1) if code else plain].append(name)
    return groups
