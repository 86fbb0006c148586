"""Filling a PO file. A new translation is fuzzy, so no program shows it until someone has read it."""

import codecs
import re

from smtlib.corpus.formats.catalogues import declared_charset, forms_by_count, header_field
from smtlib.corpus.formats.po import ESCAPES, Entry, charset_of, entries
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.language_labels import Languages
from smtlib.documents.format_strings import Directives, translate_messages
from smtlib.documents.messages import Filled, Translate, require_languages
from smtlib.text.tokenizer import primary_language

MARK = "# Machine-translated by smtlib."
_ESCAPED = str.maketrans({character: f"\\{letter}" for letter, character in ESCAPES.items()})
_MOST_FORMS = 10


def fill(file: SourceFile, languages: Languages, translate: Translate) -> Filled:
    decoded = file.text(charset_of(file))
    mark, text = (whole := "".join(decoded))[: whole.startswith("\ufeff")], whole.removeprefix("\ufeff")
    ending = found[0] if (found := re.search(r"\r?\n", text) or re.search("\r", text)) else "\n"
    lines = re.findall(f"[^{ending[-1]}]*{ending[-1]}|[^{ending[-1]}]+", text)
    everything = list(entries(file, lines))
    empty = [each for each in everything if each.singular and not any(each.translations)]
    header = ""
    if everything and (first := everything[0]).is_header:
        header = first.translations[0]
        labels = [header_field(header, name) for name in ("X-Source-Language", "Language")]
        require_languages(file, first.line, labels, languages)
        if empty:
            header = _complete_template(lines, first, languages[1])

    encoding = _encoding(decoded.encoding, header)
    sources = [_sources(each, header) for each in empty]
    messages = [
        (Directives(each.flags), text) for each, texts in zip(empty, sources, strict=True) for text in texts
    ]
    results, filled = iter(translate_messages(messages, translate)), 0
    for entry in (each for each in everything if any(each.translations) and not all(each.translations)):
        file.leave_out(entry.line, "its other plural forms are translated")
    for entry, texts in zip(empty, sources, strict=True):
        forms = [next(results) for _ in texts]
        if not all(forms):
            file.leave_out(entry.line, "the model would not keep its placeholders")
        elif not all(form.encode(encoding, "replace").decode(encoding) == form for form in forms):
            file.leave_out(entry.line, f"its translation cannot be written in {encoding}")
        else:
            _write(lines, entry, forms, ending)
            filled += 1
    return Filled((mark + "".join(lines)).encode(encoding), filled)


def _encoding(found: str, header: str) -> str:
    """A file that is all ASCII so far must go on as it says."""
    declared = declared_charset(header)
    try:
        return found if found != "ascii" else codecs.lookup(declared).name
    except LookupError:
        return "utf-8"


def _complete_template(lines: list[str], entry: Entry, language: str) -> str:
    """A template has blanks for its charset and plural forms, under which gettext refuses translations."""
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
    """What each form is a translation of. Russian uses the form for 1 for 21 too, so it needs the count."""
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


def _write(lines: list[str], entry: Entry, forms: list[str], ending: str) -> None:
    """Every line keeps its place in the list, so the other entries' numbers hold."""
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
    if (place := (entry.comments_line or entry.line) - 1) == 0 or lines[place - 1].strip() != MARK:
        lines[place] = f"{MARK}{ending}{lines[place]}"


def _statement(keyword: str, text: str) -> list[str]:
    strings = [f'"{line.translate(_ESCAPED)}"' for line in re.findall(r"[^\n]*\n|[^\n]+", text)]
    return [f"{keyword} {strings[0]}"] if len(strings) == 1 else [f'{keyword} ""', *strings]
