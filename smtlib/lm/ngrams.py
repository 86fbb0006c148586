"""A back-off model as plain tables, one for each order. All logarithms are to base 10, as in ARPA files."""

from typing import NamedTuple

from smtlib.arrays.types import Floats, Ints


class NGrams(NamedTuple):
    words: Ints
    log_probability: Floats
    log_backoff: Floats  # Of the n-gram as a context; 0 where it is none.


class Contexts(NamedTuple):
    """The histories of one length that matter to what comes next."""

    words: Ints
    log_backoff: Floats
    successors: Ints  # How many n-grams continue each.
