"""Pairs files by the language codes in their names, as `train.de` with `train.en`.

A file that holds one language of a parallel text is a side. Its name is a stem and then a language code, and
sides with the same stem belong together. A suffix of compression is ignored. What counts as a code depends
on how much is known about the files:

- `sides_in_folder`: whatever lies in a corpus's folder, so only the usual forms of a code count.
- `sides_in_languages`: the same, but the two codes are known, and a side may still lack its partner.
- `group_named_sides`: the user named each file as a side, so any language tag counts.
- `paired_documents`: documents in two folders, whose codes may stand anywhere in their names.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

from babel import localedata

from smtlib.corpus.formats.source_file import has_pair, suffix_of
from smtlib.corpus.reading.language_labels import Languages, label_positions, names_language
from smtlib.errors import InputError
from smtlib.storage.compression import ARCHIVE_SUFFIX, require_file
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

File = TypeVar("File")
Names = dict[str, list[str]]  # Files' names, by what is left of them without a language code.

_LANGUAGE_TAG = r"[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8})*"
is_language_code = re.compile(_LANGUAGE_TAG).fullmatch
_stem_and_tag = re.compile(rf"(.*[./]|)({_LANGUAGE_TAG})", re.DOTALL).fullmatch
_stem_and_code = re.compile(r"(.*[./]|)([A-Za-z]{2,3}(?:[_-][A-Za-z]{2,4})?)").fullmatch
_codes_in_path = re.compile(r"(?<![^/._ -])[a-z]{2}(?![^/._ -])").findall
_CODES = [
    re.compile(rf"(?<![^/._-])(?=(([a-z]{{2}}){region})(?![^/._-]))", re.IGNORECASE)
    for region in ("", "[_-][a-z]{2}")
]


class SortedNames(NamedTuple):
    """The names in a folder, by whether they are sides and have a partner."""

    pairs: list[list[str]]  # Each is a source and its target.
    unpaired: list[str]
    others: list[str]


def sides_in_folder(folder: Location, names: Iterable[str], languages: Languages) -> list[list[str]]:
    """Returns each group of sides that has all the languages, in the languages' order.

    If no language is given, a name such as `news.de-en.de` tells which they are.
    """

    def on_twin(first: str, second: str, code: str) -> None:
        if any(names_language(code, each) for each in languages):
            raise _twins_in(folder, first, second)

    matches = ((name, _stem_and_code(ARCHIVE_SUFFIX.sub("", name))) for name in names)
    groups = []
    for stem, sides in _by_stem(((name, at[1], at[2]) for name, at in matches if at), on_twin).items():
        pair = re.search(r"\.(\w+)-(\w+)\.$", stem)
        wanted = pair.groups() if pair and not any(languages) else languages
        order = label_positions(tuple(sides), wanted, f"{folder}, `{stem}*`")
        if has_pair(order) and None not in order:
            groups.append([list(sides.values())[n] for n in order if n is not None])
    return groups


def sides_in_languages(folder: Location, names: Sequence[str], source: str, target: str) -> SortedNames:
    """Pairs the names that end in just these two codes, in any case and perhaps before `.txt`."""

    def on_twin(first: str, second: str, _: str) -> None:
        raise _twins_in(folder, first, second)

    side = re.compile(rf"(.*)\.({re.escape(source)}|{re.escape(target)})(?:\.txt)?", re.IGNORECASE)
    matches = {name: side.fullmatch(ARCHIVE_SUFFIX.sub("", name)) for name in names}
    groups = _by_stem(((name, at[1], at[2].lower()) for name, at in matches.items() if at), on_twin).values()
    return SortedNames(
        [[sides[source.lower()], sides[target.lower()]] for sides in groups if len(sides) == 2],
        [name for sides in groups if len(sides) == 1 for name in sides.values()],
        [name for name, match in matches.items() if not match],
    )


def group_named_sides(files: Iterable[Location]) -> dict[str, dict[str, Location]]:
    """Groups files by stem and then by language code. Each must exist, and be named as a side."""

    def parsed(file: Location) -> tuple[Location, str, str]:
        require_file(file)
        if not (match := _stem_and_tag(ARCHIVE_SUFFIX.sub("", str(file)).removesuffix(".txt"))):
            raise InputError(
                f"the name of {file} does not end in a language code.",
                "Name the files like `train.de`, `train.pt-BR.gz` or `de.txt`.",
            )
        return file, match[1], match[2]

    def on_twin(first: Location, second: Location, code: str) -> None:
        raise InputError(f"{first} and {second} are both the `{code}` side of one text.", "Give only one.")

    return _by_stem(map(parsed, files), on_twin)


def is_named_for_another_language(name: str, languages: Languages) -> bool:
    """Whether a path has the code of a language that is not asked for.

    For German and English, `fr/app.po`, `app_fr_FR.po` and `en-fr.tsv` all do.
    """
    stem = ARCHIVE_SUFFIX.sub("", name).removesuffix(suffix_of(name))
    codes = [code for code in _codes_in_path(stem) if code != "my" and localedata.exists(code)]
    return all(languages) and not all(any(names_language(code, each) for each in languages) for code in codes)


def paired_documents(source: Location, target: Location, languages: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs the documents of two folders, and returns their names within those folders.

    Two names may differ in compression, and in one language code for each folder.
    """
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


def _by_stem(
    sides: Iterable[tuple[File, str, str]], on_twin: Callable[[File, File, str], None]
) -> dict[str, dict[str, File]]:
    """Groups (file, stem, code) by stem and then by code.

    Of two files with the same stem and code the first is kept, unless `on_twin` raises an error.
    """
    groups: dict[str, dict[str, File]] = {}
    for file, stem, code in sides:
        group = groups.setdefault(stem, {})
        if code in group:
            on_twin(group[code], file, code)
        else:
            group[code] = file
    return groups


def _twins_in(folder: Location, first: str, second: str) -> InputError:
    return InputError(f"{folder} has both {first} and {second}.", "Remove or rename one.")


def _pairs(ours: Names, theirs: Names, free: Sequence[set[str]]) -> list[tuple[str, str]]:
    """Pairs the `free` names that have the same key. A name that could go with several goes with none."""
    both = ((ours[key], theirs[key]) for key in ours if key in theirs)
    return [(a[0], b[0]) for a, b in both if len(a) == len(b) == 1 and a[0] in free[0] and b[0] in free[1]]


def _by_code(names: Sequence[str], language: str) -> dict[str, Names]:
    """Indexes names by each language code in them, and under "" as they are."""
    groups: dict[str, Names] = defaultdict(lambda: defaultdict(list))
    for name in names:
        for code, rest in _without_each_code(ARCHIVE_SUFFIX.sub("", name), language[:2].lower()):
            groups[code][rest].append(name)
    return groups


def _without_each_code(name: str, language: str) -> Iterator[tuple[str, str]]:
    """Yields ("", name), and each part that may be the language's code with the rest of the name."""
    yield "", name
    for match in (match for pattern in _CODES for match in pattern.finditer(name)):
        if match[2].lower() == language or (not language and localedata.exists(match[2].lower())):
            yield match[1].lower(), f"{name[: match.start(1)]}*{name[match.end(1) :]}"
