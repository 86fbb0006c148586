"""What PO, XLIFF, JSON and .properties files share: messages whose layout and placeholders must survive.

Each message is translated between its line breaks. If the translation loses a format directive, the message
is tried again with all its directives masked as `%s`. If that fails too, the message is left untranslated.
"""

import re
from collections.abc import Callable, Sequence

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.language_labels import Languages, differ_in_script, names_language
from smtlib.documents.format_strings import Directives
from smtlib.documents.segments import Attempt, Passage, untranslated
from smtlib.text.notices import Notice
from smtlib.text.plurals import with_plural_categories
from smtlib.text.tokenizer import has_letter_or_digit

_CONTROL = r"(?:\x1b\[[\d;]*[A-Za-z]|[\x00-\x1f])"  # A terminal's colour code is one.
# Its odd pieces are line breaks, tabs, other controls and the ` | ` between a message's plural forms, with
# the space around them, and space at the ends.
_split_at_layout = re.compile(
    rf"(\A\s+|(?<!\s)\s*{_CONTROL}\s*|{_CONTROL}\s*|(?<!\s) +\| +|(?<!\s)\s++\Z)"
).split
_has_java_choice = re.compile(r"\{\s*\d+\s*,\s*choice\s*,").search


def message_passage(
    line: int, message: str, directives: Directives, language: str, finish: Callable[[str], str | None] = str
) -> Passage:
    """A message to translate into `language`. `finish` puts its translation into the file's format."""
    source, warnings = with_plural_categories(message, language)
    if _has_java_choice(source):
        warnings.append(untranslated("it is the text inside a `choice` format"))

    def attempt(text: str, unmask: Callable[[str], str]) -> Attempt:
        pieces = _split_at_layout(directives.unescaped(text))
        places = [n for n in range(0, len(pieces), 2) if has_letter_or_digit(pieces[n])]

        def join(translations: list[str]) -> str | None:
            new = dict(zip(places, translations, strict=True))
            result = unmask(directives.escaped("".join(new.get(n, each) for n, each in enumerate(pieces))))
            return finish(result) if directives.are_kept(source, result) else None

        return Attempt([pieces[n] for n in places], join)

    return Passage(
        line,
        attempt(source, str),
        lambda: attempt(directives.masked(source), lambda text: directives.unmasked(source, text)),
        warnings,
        is_adapted="".join(source.split()) != "".join(message.split()),
    )


def too_long(limit: int, unit: str) -> Notice:
    """The warning for a translation that does not fit the room that its file gives it."""
    return Notice("length", "", f"the translation is longer than its limit of {limit:,} {unit}")


def require_languages(file: SourceFile, line: int, labels: Sequence[str], languages: Languages) -> None:
    """Refuses a file whose source or target language or script is not the model's, where both name one."""
    for side, label, language in zip(("from", "into"), labels, languages, strict=True):
        if label and language and (not names_language(label, language) or differ_in_script(label, language)):
            raise file.error(
                line,
                f"it is to be translated {side} `{label}`, but the model translates {side} `{language}`.",
                "Use a model for these languages, or correct the file's.",
            )
