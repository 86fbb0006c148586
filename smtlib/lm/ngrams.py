"""A back-off model as plain tables, one for each order. All logarithms are to base 10, as in ARPA files."""

from typing import NamedTuple

from smtlib.arrays.types import Floats, Ints


class NGrams(NamedTuple):
    """The n-grams of one order, as a section of an ARPA file lists them."""

    words: Ints  # A row of word ids for each n-gram.
    log_probability: Floats  # Of the last word, given the others.
    log_backoff: Floats  # Of the n-gram as a context; 0 if it is not one.


class Contexts(NamedTuple):
    """The contexts (histories) of one length that have a state in the automaton."""

    words: Ints
    log_backoff: Floats
    successors: Ints  # How many n-grams continue each.
