"""A PO file as a document: its empty entries are translated, and every other byte is kept.

Each new translation is marked fuzzy, so that no program shows it until someone has read it.
"""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from smtlib.corpus.formats.catalogues import declared_charset, forms_by_count, header_field
from smtlib.corpus.formats.po import ESCAPES, Entry, charset_of, entries
from smtlib.documents.files import DocumentFile
from smtlib.documents.format_strings import Directives
from smtlib.documents.messages import message_passage, require_languages, too_long
from smtlib.documents.segments import LOST_CODES, Assembled, Document, ModelInput, Outcome, untranslated
from smtlib.text.notices import Notice
from smtlib.text.tokenizer import primary_language

MARK = "# Machine-translated by smtlib."
_WARNING = "# smtlib warning: "
_ESCAPED = str.maketrans({character: f"\\{letter}" for letter, character in ESCAPES.items()})
_MOST_FORMS = 10


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    """Finds the entries of a PO file that have no translation."""
    return _PoFile(file, model)


class _PoFile(Document):
    def __init__(self, file: DocumentFile, model: ModelInput) -> None:
        whole, found_encoding = file.whole_text(charset_of(file))
        text = whole.removeprefix("\ufeff")
        self._byte_order_mark = whole[: len(whole) - len(text)]
        self._ending = found[0] if (found := re.search(r"\r?\n", text) or re.search("\r", text)) else "\n"
        end = self._ending[-1]
        self._lines = re.findall(f"[^{end}]*{end}|[^{end}]+", text)

        everything = list(entries(file, self._lines))
        empty = [each for each in everything if each.singular and not any(each.translations)]
        header = ""
        if everything and (first := everything[0]).is_header:
            header = first.translations[0]
            labels = [header_field(header, name) for name in ("X-Source-Language", "Language")]
            require_languages(file, first.line, labels, model.languages)
            if empty:
                header = _complete_template(self._lines, first, model.languages[1])
        self._warnings = [
            (entry.line, untranslated("its other plural forms are translated"))
            for entry in everything
            if any(entry.translations) and not all(entry.translations)
        ]

        self._encoding = _encoding(found_encoding, header)
        self._empty = [(entry, _sources(entry, header)) for entry in empty]
        super().__init__(
            [
                message_passage(entry.line, text, _directives(entry), model.languages[1])
                for entry, texts in self._empty
                for text in texts
            ]
        )

    def write(self, outcomes: Sequence[Outcome]) -> Assembled:
        remaining, lines, encoding = iter(outcomes), [*self._lines], self._encoding
        filled, warnings = 0, [*self._warnings]
        for entry, texts in self._empty:
            own = list(islice(remaining, len(texts)))
            forms = [each.text or "" for each in own]
            if not all(forms):
                found = [LOST_CODES]
            elif not all(_encodable(form, encoding) == form for form in forms):
                found = [untranslated(f"its translation cannot be written in {encoding}")]
            else:
                found = [*dict.fromkeys(warning for each in own for warning in each.warnings)]
                found += _length_warnings(entry, forms)
                notes = [_encodable(" ".join(each.message.split()), encoding) for each in found]
                _write_entry(lines, entry, forms, self._ending)
                _write_comments(lines, entry, notes, self._ending)
                filled += 1
            warnings += [(entry.line, each) for each in found]
        return Assembled((self._byte_order_mark + "".join(lines)).encode(encoding), filled, warnings)


def _directives(entry: Entry) -> Directives:
    is_flagged = any(flag.endswith("-format") for flag in entry.flags)
    return Directives(entry.flags) if is_flagged else Directives.guessed(entry.singular)


def _encodable(text: str, encoding: str) -> str:
    return text.encode(encoding, "replace").decode(encoding)


def _length_warnings(entry: Entry, forms: Sequence[str]) -> list[Notice]:
    """By Weblate's flag `max-length:N`."""
    limits = (int(found[1]) for flag in entry.flags if (found := re.fullmatch(r"max-length:(\d{1,9})", flag)))
    return [too_long(limit, "characters") for limit in limits if max(map(len, forms)) > limit]


def _encoding(found: str, header: str) -> str:
    """The encoding to write: the one found, or the one that the header declares if the file is all ASCII."""
    declared = declared_charset(header)
    try:
        return found if found != "ascii" else codecs.lookup(declared).name
    except LookupError:
        return "utf-8"


def _complete_template(lines: list[str], entry: Entry, language: str) -> str:
    """Fills in a template's charset and plural forms, without which gettext refuses translations.

    It edits `lines`, and returns the new header.
    """
    from babel.messages.plurals import PLURALS

    rule = PLURALS.get(language.replace("-", "_")) or PLURALS.get(primary_language(language), (2, "(n != 1)"))
    blanks = {
        "charset=CHARSET": "charset=UTF-8",
        "nplurals=INTEGER": f"nplurals={rule[0]}",
        "plural=EXPRESSION": f"plural={rule[1]}",
    }
    header = entry.translations[0]
    for blank, value in blanks.items():
        header = header.replace(blank, value)
        for number in range(entry.translation_line - 1, entry.last_line):
            lines[number] = lines[number].replace(blank, value)
    return header


def _sources(entry: Entry, header: str) -> list[str]:
    """For each plural form of the target language, the text to translate: the singular or the plural.

    Russian uses the form for 1 for 21 too, so there a singular that lacks the count will not do.
    """
    if entry.plural is None:
        return [entry.singular]
    declared = re.search(r"nplurals\s*=\s*([1-9]\d*)", header_field(header, "Plural-Forms"))
    forms, by_count = (
        min(int(declared[1]), _MOST_FORMS) if declared else len(entry.translations),
        forms_by_count(header),
    )
    directives = Directives(entry.flags)
    is_alike = directives.of(entry.singular) == directives.of(entry.plural)
    is_only_for_one = by_count[1] not in by_count[2:]
    fits = forms > 1 and (
        is_alike or (is_only_for_one and directives.may_stand_for(entry.singular, entry.plural))
    )
    return [entry.singular if fits and form == by_count[1] else entry.plural for form in range(forms)]


def _write_entry(lines: list[str], entry: Entry, forms: list[str], ending: str) -> None:
    """Writes an entry's translation and fuzzy flag into `lines`.

    New lines are joined to existing items, so that the other entries' line numbers stay valid.
    """
    keywords = ["msgstr"] if entry.plural is None else [f"msgstr[{n}]" for n in range(len(forms))]
    statements = [
        line for keyword, form in zip(keywords, forms, strict=True) for line in _statement(keyword, form)
    ]
    first, last = entry.translation_line - 1, entry.last_line - 1
    end = lines[last][len(lines[last].rstrip("\r\n")) :]
    lines[first : last + 1] = [ending.join(statements) + end, *[""] * (last - first)]
    if "fuzzy" not in entry.flags and entry.flags_line:
        lines[entry.flags_line - 1] = lines[entry.flags_line - 1].replace("#,", "#, fuzzy,", 1)
    elif "fuzzy" not in entry.flags:
        place = (entry.previous_line or entry.line) - 1
        lines[place] = f"#, fuzzy{ending}{lines[place]}"


def _write_comments(lines: list[str], entry: Entry, notes: Sequence[str], ending: str) -> None:
    """Writes our mark and warnings after the translators' comments, in place of those of an earlier run."""
    first = place = (entry.comments_line or entry.line) - 1
    while first and lines[first - 1].startswith((MARK, _WARNING)):
        first -= 1
    comments = "".join(f"{line}{ending}" for line in (MARK, *(_WARNING + note for note in notes)))
    lines[first : place + 1] = [*[""] * (place - first), comments + lines[place]]


def _statement(keyword: str, text: str) -> list[str]:
    strings = [f'"{line.translate(_ESCAPED)}"' for line in re.findall(r"[^\n]*\n|[^\n]+", text)]
    return [f"{keyword} {strings[0]}"] if len(strings) == 1 else [f'{keyword} ""', *strings]
