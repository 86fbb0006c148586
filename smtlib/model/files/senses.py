"""`senses.json`: which words negate and which name a number, as the lexicon shows."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import regex
from pydantic import TypeAdapter, ValidationError

from smtlib.model.layout import LEXICON, SENSES
from smtlib.model.manifest import damaged
from smtlib.storage.location import Location
from smtlib.text.meaning.negation import Link, Negations, learn_negations, negators
from smtlib.text.tokenizer import primary_language

_OFTEN_A_NUMBER, _FEWEST_LINKS = 0.15, 2
_is_number_or_ordinal = regex.compile(r"\d[\d.,\s]*\p{Ll}{0,3}").fullmatch  # But not `3D`.


class LearnedSenses(NamedTuple):
    source: Negations
    target: Negations
    numerals: frozenset[str]  # Source words that the target often writes in digits.

    @classmethod
    def of(cls, links: Sequence[Link], languages: Sequence[str]) -> "LearnedSenses":
        numerals = (
            link.source
            for link in links
            if link.source.isalpha() and _is_number_or_ordinal(link.target)
            if link.target_given_source >= _OFTEN_A_NUMBER and link.times >= _FEWEST_LINKS
        )
        return cls(*learn_negations(links, *map(primary_language, languages)), frozenset(numerals))

    @classmethod
    def read(cls, model: Location, languages: Sequence[str]) -> "LearnedSenses":
        """A model without the file has them learned now, from its lexicon if it has one."""
        if not (model / SENSES).exists():
            return cls.of(telling_links((model / LEXICON).children(), languages), languages)
        try:
            return TypeAdapter(cls).validate_json((model / SENSES).read())
        except ValidationError as error:
            raise damaged(model / SENSES, error.errors()[0]["msg"]) from None

    def write(self, model: Location) -> None:
        (model / SENSES).write(json.dumps(self, default=sorted, ensure_ascii=False).encode())


def telling_links(files: Iterable[Location], languages: Sequence[str]) -> list[Link]:
    """The rows of a lexicon's parts that have a listed negator, or a number for a word."""
    links: list[Link] = []
    for file in (file for file in files if file.name.endswith(".parquet")):
        import pyarrow as pa  # Translating needs it for nothing else.
        import pyarrow.compute as pc

        from smtlib.arrays.ragged import Ragged
        from smtlib.storage.parquet import read_table, to_arrow

        table = read_table(file)
        wanted = pc.and_(
            pc.utf8_is_alpha(table["source"]), pc.match_substring_regex(table["target"], r"^\pN")
        )
        for side, language in zip(("source", "target"), languages, strict=True):
            listed = to_arrow(Ragged.from_strings(sorted(negators(primary_language(language)))))
            wanted = pc.or_(wanted, pc.is_in(table[side].cast(pa.large_string()), listed))
        rows = table.filter(wanted).select([*Link._fields[:-1], "count"])
        links += map(Link._make, zip(*rows.to_pydict().values(), strict=True))
    return links
