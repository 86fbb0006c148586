"""Reads a corpus from JSON Lines. The text is in each object's fields, or in those of an object inside it."""

import json
from collections.abc import Iterator
from typing import Any

from smtlib.corpus.formats.columns import best_group
from smtlib.corpus.formats.source_file import Row, SourceFile
from smtlib.corpus.reading.language_labels import Languages, OtherLanguages

_MOST_LISTED = 100
_REMEDY = 'Put one object on each line, such as {"de": "Hund", "en": "dog"}.'


def read(file: SourceFile, languages: Languages) -> Iterator[Row]:
    seen: dict[str, None] = {}
    is_found = False
    for line, text in enumerate(file.lines(), 1):
        if not text.strip():
            continue
        record = _parsed(file, line, text)
        groups = {name: each for name, each in record.items() if isinstance(each, dict)} | {"": record}
        found = best_group({name: tuple(each) for name, each in groups.items()}, languages, file.name)
        if found is None:
            if not is_found and len(seen) < _MOST_LISTED:
                seen |= dict.fromkeys(label for each in groups.values() for label in each)
            file.leave_out(line, "not in both languages")
            continue
        name, columns = found
        if not is_found:
            columns.note_in(file)
        used, is_found = columns.used, True
        cells = [_text(file, line, each) if n in used else "" for n, each in enumerate(groups[name].values())]
        if row := columns.row(file, line, cells, languages):
            yield row
    if seen and not is_found:
        raise OtherLanguages.of(file.name, languages, list(seen))


def _parsed(file: SourceFile, line: int, text: str) -> dict[str, Any]:
    try:
        record = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise file.error(line, f"it is not JSON ({error.msg}, at column {error.colno}).", _REMEDY) from None
    except RecursionError:
        raise file.error(line, "it is nested too deeply.", _REMEDY) from None
    if isinstance(record, list) and len(record) == 2 and all(isinstance(each, str) for each in record):
        return dict(zip(("source", "target"), record, strict=True))
    if not isinstance(record, dict):
        raise file.error(line, "it is not an object.", _REMEDY)
    return record


def _text(file: SourceFile, line: int, value: object) -> str:
    if not isinstance(value, str | None):
        raise file.error(line, f"{json.dumps(value)[:60]} is not text.", _REMEDY)
    try:
        return (value or "").encode().decode()
    except UnicodeError:
        raise file.error(
            line, "it has half of a surrogate pair.", "Mend or remove that `\\u` escape."
        ) from None
