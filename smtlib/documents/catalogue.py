"""What PO and XLIFF files share as documents: messages whose layout and placeholders must survive.

Each message is translated between its line breaks. If the translation loses a format directive, the message
is tried again with all its directives masked as `%s`. If that fails too, the message is left untranslated.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.language_labels import Languages, names_language
from smtlib.documents.format_strings import Directives
from smtlib.documents.segments import Document, RunningText, Split

# Its odd pieces are line breaks, tabs and other controls with the space around them, and space at the ends.
_split_at_layout = re.compile(r"(\A\s+|(?<!\s)\s*[\x00-\x1f]\s*|[\x00-\x1f]\s*|(?<!\s)\s++\Z)").split


class Catalogue(Document):
    """A document that is a list of messages. A format adds `assemble`, which writes their translations."""

    def __init__(self, messages: Sequence[tuple[Directives, str]], split: Split) -> None:
        self._messages, self._split = messages, split
        self._texts = [self._take_apart(message) for _, message in messages]
        self.sentences = _new_sentences(self._texts, {})

    def retries(self, translations: Sequence[str]) -> list[str]:
        """The sentences of the messages that lost a directive, with their directives masked."""
        done = dict(zip(self.sentences, translations, strict=True))
        _, masked = self._first_attempt(done)
        return _new_sentences(masked.values(), done)

    def translated_messages(self, translations: Sequence[str]) -> list[str]:
        """Each message's translation, from those that `assemble` gets; empty if both attempts failed."""
        count = len(self.sentences)
        done = dict(zip(self.sentences, translations[:count], strict=True))
        results, masked = self._first_attempt(done)
        done |= zip(_new_sentences(masked.values(), done), translations[count:], strict=True)
        for number, text in masked.items():
            directives, message = self._messages[number]
            again = directives.unmasked(message, _joined(text, done))
            results[number] = again if directives.are_kept(message, again) else ""
        return results

    def _first_attempt(self, done: Mapping[str, str]) -> tuple[list[str], dict[int, RunningText]]:
        """Each message's translation, and by number the masked form of those that lost a directive."""
        results = [_joined(text, done) for text in self._texts]
        return results, {
            number: self._take_apart(directives.masked(message))
            for number, (directives, message) in enumerate(self._messages)
            if not directives.are_kept(message, results[number])
        }

    def _take_apart(self, message: str) -> RunningText:
        text = RunningText()
        for number, piece in enumerate(_split_at_layout(message)):
            if number % 2:
                text.keep(piece)
            elif piece:
                text.add_paragraph(self._split(piece))
        return text


def _new_sentences(texts: Iterable[RunningText], done: Mapping[str, str]) -> list[str]:
    """The distinct sentences of some messages that are not translated yet."""
    return list(dict.fromkeys(each for text in texts for each in text.sentences if each not in done))


def _joined(text: RunningText, done: Mapping[str, str]) -> str:
    """A message's translation. A sentence whose translation is empty stays as it is."""
    return "".join(text.target_parts([done[each] or each for each in text.sentences]))


def require_languages(file: SourceFile, line: int, labels: Sequence[str], languages: Languages) -> None:
    """Refuses a file whose source or target language is not the model's, where both name one."""
    for side, label, language in zip(("from", "into"), labels, languages, strict=True):
        if label and language and not names_language(label, language):
            raise file.error(
                line,
                f"it is to be translated {side} `{label}`, but the model translates {side} `{language}`.",
                "Use a model for these languages, or correct the file's.",
            )
