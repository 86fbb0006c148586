"""Reads a glossary from TBX, in its forms of 2008 and 2019.

TBX groups the terms of one concept by language. Each source term gets the concept's best target term.
"""

import re
from collections.abc import Iterator

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.formats.xml import Element, elements, plain_text, xml_text
from smtlib.corpus.glossary.entries import Entry, other_languages, says_admitted, says_forbidden
from smtlib.corpus.reading.language_labels import Languages, closest_labels

_root = re.compile(r"(?s:<[?!].*?)?<(?:\w+:)?(martif|tbx|TBX)\b").match
_is_status = re.compile(r"(?i).*status|normativeAuthorization|usage").fullmatch


def root_of(file: SourceFile) -> str:
    """The name of the file's root element, if it is one of TBX's."""
    return found[1] if (found := _root(file.opening)) else ""


def read(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    seen: dict[str, None] = {}
    is_found = False
    for concept in elements(file, xml_text(file), root_of(file) or "martif", ("termEntry", "conceptEntry")):
        terms = _terms_by_language(concept)
        seen |= dict.fromkeys(terms)
        labels = tuple(terms)
        sources, targets = (
            [term for n in closest_labels(labels, language, languages) for term in terms[labels[n]]]
            for language in languages
        )
        if entries := list(
            _entries(f"{file.name}, line {concept.line:,}", concept, sources, targets, len(terms))
        ):
            is_found = True
            yield from entries
        else:
            file.leave_out(concept.line, "not in both languages")
    if seen and not is_found and not all(closest_labels(tuple(seen), each, languages) for each in languages):
        raise other_languages(file.name, list(seen), languages)


def _entries(
    where: str, concept: Element, sources: list[Element], targets: list[Element], languages: int
) -> Iterator[Entry]:
    """The entries of a concept that has terms in so many `languages`."""
    is_flagged = "forbidden" in concept.attributes.get("weblate-flags", "")
    forbidden = [term for term in targets if is_flagged or any(map(says_forbidden, _statuses(term)))]
    allowed = sorted((term for term in targets if term not in forbidden), key=_rank)
    # A concept in the target language alone is a rule of style, which holds whatever the source says.
    for source in list(map(_text, sources)) or [""] * (languages == 1):
        if source and _stays(concept):
            yield Entry(where, source, "", is_optional=True)
        elif source and allowed:
            yield Entry(where, source, _text(allowed[0]), is_optional=True)
        yield from (Entry(where, source, _text(term), True, True) for term in forbidden)


def _terms_by_language(concept: Element) -> dict[str, list[Element]]:
    terms: dict[str, list[Element]] = {}
    for section in (*concept.children("langSet"), *concept.children("langSec")):
        label = section.attributes.get("xml:lang") or section.attributes.get("lang", "")
        terms.setdefault(label, []).extend(
            each for each in _within(section) if each.name == "term" and _text(each)
        )
    return terms


def _statuses(term: Element) -> list[str]:
    """What the notes beside a term say of its use, whether they are named by their tags or their `type`."""
    notes = _within(term.parent or term)
    return [_text(each) for each in notes if _is_status(each.attributes.get("type", each.name))]


def _rank(term: Element) -> int:
    statuses = _statuses(term)
    if any(each.lower().startswith("preferred") for each in statuses):
        return 0
    return 2 if any(map(says_admitted, statuses)) else 1


def _stays(concept: Element) -> bool:
    """Whether a concept is marked, as Weblate marks it, as not to be translated."""
    return any(
        "read-only" in each.attributes.get("weblate-flags", "")
        or (each.attributes.get("type", "").lower() == "translation needed" and _text(each).lower() == "no")
        for each in (concept, *_within(concept))
    )


def _within(element: Element) -> Iterator[Element]:
    for each in element.content:
        if isinstance(each, Element):
            yield each
            yield from _within(each)


def _text(element: Element) -> str:
    return plain_text(element).strip()
