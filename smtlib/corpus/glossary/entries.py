"""`Entry`, which every glossary's reader yields, and the indexing of entries for matching."""

import logging
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from smtlib.corpus.reading.language_labels import Languages, listed
from smtlib.errors import InputError
from smtlib.text.terms import Terms, Words, term_key
from smtlib.text.tokenizer import Tokenizer

log = logging.getLogger(__name__)

_REMEDY = "Give a term and its translation on each line, or a term alone to leave it as it is."
# The statuses of TBX, such as `deprecatedTerm-admn-sts`, and what people and other tools write for them.
says_forbidden = re.compile(
    r"(?i)(?:forbidden|deprecated|superseded|obsolete|banned|prohibited|rejected|avoid|verboten|interdit"
    r"|not[ _-]?(?:recommended|allowed)|do[ _-]?not[ _-]?use|don't use)(?: ?(?:term|translation)s?)?"
    r"(?:-admn-sts)?"
).fullmatch
says_admitted = re.compile(r"(?i)(?:admitted|allowed|permitted|synonym)(?: ?term)?(?:-admn-sts)?").fullmatch


class Entry(NamedTuple):
    """A term with one translation, or with none if it is to be left as it is."""

    where: str
    term: str  # A forbidden translation with no term is forbidden everywhere.
    translation: str
    is_forbidden: bool = False
    # Whether it gives way to another translation of its term. In a term base, a word may have several senses.
    is_optional: bool = False


def indexed(entries: Iterable[Entry], tokenizer: Tokenizer) -> Terms:
    """Indexes entries by their terms' tokens. Raises an InputError if two contradict each other."""
    chosen: dict[Words, Entry] = {}
    forbidding: list[tuple[Words, Entry]] = []
    overruled = []
    for entry in sorted(entries, key=lambda entry: entry.is_optional):
        key, text = term_key(entry.term, tokenizer), re.sub(r"[ \t\r\n]+", " ", entry.translation).strip(" ")
        if entry.is_forbidden:
            forbidding += [(key, entry._replace(translation=text))] if text else []
            continue
        if not key:
            raise InputError(f"{entry.where}: the term is missing.", _REMEDY)
        entry = entry._replace(translation="" if text == entry.term else text)
        if (earlier := chosen.setdefault(key, entry)).translation == entry.translation:
            continue
        if not entry.is_optional:
            raise InputError(
                f"{entry.where}: `{entry.term}` is already translated as `{_text(earlier)}`.",
                "Keep one of the two.",
            )
        overruled.append((entry, earlier))
    if overruled:
        entry, earlier = overruled[0]
        log.warning(
            f"{entry.where}: `{entry.term}` is translated as `{_text(earlier)}`, not as `{_text(entry)}`; "
            f"further translations that are not used: {len(overruled):,} in all"
        )
    return Terms.of({key: entry.translation for key, entry in chosen.items()}, _by_term(forbidding, chosen))


def other_languages(where: str, labels: Sequence[str], languages: Languages) -> InputError:
    """The error for a glossary that is not in the model's languages."""
    return InputError(
        f"{where} is a glossary of {listed(labels)}, "
        f"but the model translates `{languages[0]}` into `{languages[1]}`.",
        "Give one in the model's languages. If that is a table's first term and not its header, "
        "add a header of `source` and `target`.",
    )


def _by_term(forbidding: list[tuple[Words, Entry]], chosen: dict[Words, Entry]) -> dict[Words, list[str]]:
    forbidden: dict[Words, list[str]] = {}
    for key, entry in forbidding:
        if key not in chosen or _text(chosen[key]) != entry.translation:
            forbidden.setdefault(key, []).append(entry.translation)
        elif not entry.is_optional:
            raise InputError(
                f"{entry.where}: `{entry.translation}` is forbidden for `{entry.term}`, but is also its "
                "translation.",
                "Keep one of the two.",
            )
    return forbidden


def _text(entry: Entry) -> str:
    return entry.translation or entry.term
