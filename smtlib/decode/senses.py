"""What a phrase pair must keep of its source, whatever its score.

Tuning never learns to keep a number or a negation, since BLEU hardly notices them. So they are constraints:

- An *anchor* is the key of something that passes through unchanged, such as a number or a placeholder. Both
  sides of a pair must have the same anchors, in the same order.
- A *sense* is one bit, for a meaning that several words can express, such as negation or "metre". Each sense
  that a source word `needs` must be one that a target word `carries`. Each sense that a target word `demands`
  must be one that a source word `allows`.

`smtlib.inference.translate.word_senses` says which words have which.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY, extend
from smtlib.arrays.types import Ints, Records
from smtlib.kernel import inlined
from smtlib.phrases.index import PhraseIndex

SOURCE_SENSES = np.dtype([(name, np.int64) for name in ("anchor", "needs", "allows")])
TARGET_SENSES = np.dtype([(name, np.uint32) for name in ("anchor", "carries", "demands")])
NO_TARGET_SENSES = np.zeros(0, TARGET_SENSES)
NO_ANCHOR = 0
# Where the source allows this sense, as a number word does, the target's numbers need no anchor there.
NUMERAL = 1
# An idiom need not keep this sense: `sans doute` is `probably`. It is a pair that the corpus has often.
NEGATION = 2
# A word such as `'t` negates only after the word that it leans on, and so not at the start of a phrase.
CLITIC = 4
_FEWEST_IDIOM_PAIRS, _LEAST_IDIOM_SHARE = math.log(2.5), math.log(0.25)


class Needs(NamedTuple):
    """What a source phrase asks of its translations."""

    anchors: Any  # The key of their sequence.
    needs: int
    allows: int
    words: int  # Its length.
    barred: Ints  # Target words that this input must not get.


@inlined
def key_of_needs(asked: Needs) -> Any:
    key = extend(extend(asked.anchors, asked.needs), asked.allows)
    for word in asked.barred:
        key = extend(key, word)
    return key


@inlined
def needs_of_entry(asked: Needs, table: PhraseIndex, entry: int) -> Needs:
    """What is asked of one entry of a table: less, if it is an idiom."""
    needs = asked.needs
    if needs & NEGATION and asked.words > 1 and entry >= 0:
        is_frequent = table.histories[table.entries[entry].history].log_count > _FEWEST_IDIOM_PAIRS
        needs ^= NEGATION if is_frequent and table.log_scores[entry, 0] >= _LEAST_IDIOM_SHARE else 0
    return Needs(asked.anchors, needs, asked.allows, asked.words, asked.barred)


@inlined
def meets_needs(asked: Needs, senses: Records, words: Ints) -> bool:
    """Whether a target phrase keeps what is asked. `senses` is by target word."""
    anchors, carried, demanded, is_barred = EMPTY_KEY, 0, 0, False
    for n, word in enumerate(words):
        for barred in asked.barred:
            is_barred |= word == barred
        if word < len(senses):
            carries = int(senses[word].carries)
            if n == 0 and carries & CLITIC:
                carries &= ~NEGATION
            carried, demanded = carried | carries, demanded | int(senses[word].demands)
            if senses[word].anchor != NO_ANCHOR and not carries & asked.allows & NUMERAL:
                anchors = extend(anchors, senses[word].anchor)
    return anchors == asked.anchors and not (is_barred or asked.needs & ~carried or demanded & ~asked.allows)
