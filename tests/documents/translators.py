"""Stand-ins for a model, and a way to translate a document with one."""

import re

from smtlib.documents import FORMATS
from smtlib.documents.files import DocumentFile
from smtlib.documents.segments import ModelInput
from smtlib.text.notices import Result

_KEPT = r"<[^<>]*>|\{smt-code-\d+\}|%[sd]"


def shouted(text):
    """It keeps tags, codes and `%s`, as a model does, and spoils other directives."""
    return re.sub(rf"{_KEPT}|(\w)", lambda found: found[0].upper() if found[1] else found[0], text)


def backwards(text):
    """Shouts the words in reverse order. Each pair of tags moves with its words; lone tags are walls."""
    levels = [[]]
    for token in re.findall(rf"{_KEPT}|\s+|\w+|.", text):
        if re.fullmatch(r"<smt-code-\d+>", token):
            levels.append([token])
        elif re.fullmatch(r"</smt-code-\d+>", token):
            opening, *inner = levels.pop()
            levels[-1].append(opening + "".join(reversed(inner)) + token)
        else:
            levels[-1].append(shouted(token))
    return shouted(text) if "/>" in text else "".join(reversed(levels[0]))


def taken_apart(kind, content, languages=("en", "de"), tokenized=False, name="a"):
    file = DocumentFile(content.encode() if isinstance(content, str) else content, name)
    return FORMATS[kind].take_apart(file, ModelInput(languages, tokenized))


def translated(kind, content, translate=shouted, *arguments, **options):
    """`translate` maps a segment to a string, or to a `Result`."""

    def each(segment):
        result = translate(segment)
        return Result(result, []) if isinstance(result, str) else result

    document = taken_apart(kind, content, *arguments, **options)
    return document.translated(lambda segments: list(map(each, segments)))


def text_of(kind, content, translate=shouted, *arguments, **options):
    return translated(kind, content, translate, *arguments, **options).content.decode()


def messages(assembled):
    return [(line, warning.message) for line, warning in assembled.warnings]
