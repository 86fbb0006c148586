"""What filling a file of either format needs."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.language_labels import Languages, names_language

Translate = Callable[[list[str]], list[str]]

_layout = re.compile(r"(\A\s+|(?<!\s)\s*[\x00-\x1f]\s*|[\x00-\x1f]\s*|(?<!\s)\s++\Z)").split


class Filled(NamedTuple):
    content: bytes
    entries: int


def translate_in_layout(texts: Sequence[str], translate: Translate) -> list[str]:
    """Line breaks, tabs and the space at a text's ends stay. What is between them is translated."""
    pieces = list(map(_layout, texts))
    distinct = list(dict.fromkeys(piece for each in pieces for piece in each[::2] if piece))
    done = dict(zip(distinct, translate(distinct), strict=True))
    return [
        "".join(piece if n % 2 else done.get(piece) or piece for n, piece in enumerate(each))
        for each in pieces
    ]


def require_languages(file: SourceFile, line: int, labels: Sequence[str], languages: Languages) -> None:
    """Of a source and a target, where both the file and the model say which."""
    for side, label, language in zip(("from", "into"), labels, languages, strict=True):
        if label and language and not names_language(label, language):
            raise file.error(
                line,
                f"it is to be translated {side} `{label}`, but the model translates {side} `{language}`.",
                "Use a model for these languages, or correct the file's.",
            )
