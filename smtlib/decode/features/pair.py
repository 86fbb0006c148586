"""What the features that depend on a phrase's place are shown of it."""

from typing import NamedTuple

from smtlib.arrays.types import Ints


class Pair(NamedTuple):
    input_words: Ints  # By edge and view.
    edges: Ints
    links: Ints
    ids: Ints  # By target word and factor.
