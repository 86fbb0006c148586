"""The warnings that a translation carries: where it may be wrong, and why."""

from collections import Counter
from typing import Literal, NamedTuple

NoticeKind = Literal[
    "unknown_word", "guess", "number", "negation", "term", "plural", "length", "untranslated", "encoding"
]


class Notice(NamedTuple):
    """One warning about a translation."""

    kind: NoticeKind
    text: str  # The words that it is about.
    message: str


class Result(NamedTuple):
    """A translation, and where it may be wrong."""

    text: str
    warnings: list[Notice]


def summary(counts: Counter[str]) -> str:
    """The counts of warnings by kind, for the end of a run."""
    kinds = ", ".join(f"{kind.replace('_', ' ')} {n:,}" for kind, n in counts.most_common())
    return f"{counts.total():,} warning{'s' * (counts.total() != 1)} ({kinds})"
