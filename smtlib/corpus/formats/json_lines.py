"""JSON Lines: an object on each line, with the text in its own fields or in those of an object inside it."""

import json
from collections.abc import Iterator
from typing import Any

from smtlib.corpus.formats.document import Document, Row, row_of
from smtlib.corpus.formats.tables import columns_of
from smtlib.corpus.languages import Languages, OtherLanguages

_REMEDY = 'Put one object on each line, such as {"de": "Hund", "en": "dog"}.'


def read(document: Document, languages: Languages) -> Iterator[Row]:
    seen: dict[str, None] = {}
    is_found = False
    for line, text in enumerate(document.lines(), 1):
        if not text.strip():
            continue
        record = _parsed(document, line, text)
        # In `{"source": "web", "translation": {…}}` the inner fields are the text.
        for fields in (*(each for each in record.values() if isinstance(each, dict)), record):
            if columns := columns_of(tuple(fields), languages, document.name):
                values = list(fields.values())
                texts = ["" if n is None else _text(document, line, values[n]) for n in columns]
                is_found = True
                yield row_of(line, texts, range(len(texts)))
                break
            if not is_found and len(seen) < 100:
                seen |= dict.fromkeys(fields)
        else:
            document.leave_out(line, "not in both languages")
    if seen and not is_found:
        raise OtherLanguages.of(document.name, languages, list(seen))


def _parsed(document: Document, line: int, text: str) -> dict[str, Any]:
    try:
        record = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise document.error(
            line, f"it is not JSON ({error.msg}, at column {error.colno}).", _REMEDY
        ) from None
    except RecursionError:
        raise document.error(line, "it is nested too deeply.", _REMEDY) from None
    if isinstance(record, list) and len(record) == 2 and all(isinstance(each, str) for each in record):
        return dict(zip(("source", "target"), record, strict=True))
    if not isinstance(record, dict):
        raise document.error(line, "it is not an object.", _REMEDY)
    return record


def _text(document: Document, line: int, value: object) -> str:
    if not isinstance(value, str | None):
        raise document.error(line, f"{json.dumps(value)[:60]} is not text.", _REMEDY)
    try:
        return (value or "").encode().decode()
    except UnicodeError:
        raise document.error(
            line, "it has half of a surrogate pair.", "Mend or remove that `\\u` escape."
        ) from None
