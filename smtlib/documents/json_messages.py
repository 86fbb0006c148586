"""A JSON file of messages as a document. Its string values are translated, and every other byte is kept.

Notes for translators are kept too: ARB's `@` keys, and all beside the message in the files of browser
extensions and of FormatJS.
"""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from smtlib.documents.files import DocumentFile, line_finder
from smtlib.documents.format_strings import Directives
from smtlib.documents.messages import message_passage
from smtlib.documents.segments import Document, ModelInput
from smtlib.documents.spliced import Span, SplicedText, encoder
from smtlib.text.notices import Notice
from smtlib.text.plurals import plural_rule

_strings = re.compile(r'"(?:[^"\\]++|\\.)*+"').finditer
_half_a_character = re.compile(r"[\ud800-\udfff]").search
_REMEDY = "Mend that place. JSON has no comments, and no comma before a closing bracket."


class _Object(list[tuple[str, Any]]):
    """An object's members in order, with any that share a key."""


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    text, encoding = file.whole_text()
    try:
        whole = json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_Object, parse_int=float)
        strings = list(_walk(whole, "", True, _is_of_an_extension(whole)))
    except json.JSONDecodeError as error:
        raise file.error(
            error.lineno, f"it is not JSON ({error.msg}, at column {error.colno}).", _REMEDY
        ) from None
    except RecursionError:
        raise file.error(
            1, "its values are nested too deep.", "Check that it is a file of messages."
        ) from None

    is_escaped = encoding == "ascii" and re.search(r"\\u(?!00[0-7])", text) is not None
    line_at, spans, warnings = line_finder(text), [], []
    keys = {key for key, _, _ in strings}
    for found, (key, value, is_message) in zip(_strings(text), strings, strict=True):
        if not is_message:
            continue
        line = line_at(found.start())
        if _half_a_character(value):
            raise file.error(line, "a string holds half of a surrogate pair.", "Mend that escape.")
        directives = (
            Directives(["icu-message-format"]) if file.suffix == ".arb" else Directives.guessed(value)
        )
        finish = partial(json.dumps, ensure_ascii=is_escaped)
        passage = message_passage(line, value, directives, model.languages[1], finish)
        if passage.first.segments:
            spans.append(Span(*found.span(), passage))
        warnings += [(line, each) for each in _missing_plurals(key, keys, model.languages[1])]
    return SplicedText(text, spans, encoder(encoding), warnings)


def _walk(value: Any, key: str, is_message: bool, has_notes: bool) -> Iterator[tuple[str, str, bool]]:
    """Yields every string in the order of the file, keys included: its key, itself, and if it is text."""
    if isinstance(value, str):
        yield key, value, is_message
    elif isinstance(value, _Object):
        only = "message" if key and has_notes else "defaultMessage" if "defaultMessage" in dict(value) else ""
        for name, inner in value:
            yield "", name, False
            is_note = (
                name.startswith(("@", "$schema")) or name in ("_comment", "//") or only not in ("", name)
            )
            yield from _walk(inner, name, is_message and not is_note, has_notes)
    elif isinstance(value, list):
        for inner in value:
            yield from _walk(inner, key, is_message, has_notes)


def _is_of_an_extension(whole: Any) -> bool:
    """Whether each member of a file is one `message` with notes about it, as browser extensions have it."""
    if not isinstance(whole, _Object):
        return False
    entries = [dict(each) if isinstance(each, _Object) else {} for _, each in whole]
    return all(
        "message" in each and {*each} <= {"message", "description", "placeholders"} for each in entries
    )


def _missing_plurals(key: str, keys: set[str], language: str) -> Iterator[Notice]:
    """Warns if the target needs more of i18next's plural keys, such as `files_few`, than the file has."""
    stem = key.removesuffix("other")
    rule = plural_rule(language) if key.endswith("_other") and f"{stem}one" in keys else None
    if rule and (missing := sorted(f"`{stem}{each}`" for each in rule.tags if stem + each not in keys)):
        yield Notice("plural", key, f"the target language also needs {', '.join(missing)}")
