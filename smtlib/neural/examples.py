"""Makes the joint model's training examples from word-aligned sentence pairs."""

from typing import Any, NamedTuple

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.ragged import Ragged, row
from smtlib.arrays.types import Ints
from smtlib.corpus.bitext import Bitext
from smtlib.kernel import inlined, kernel
from smtlib.neural.network import NO_PARTNER
from smtlib.text.vocabulary import END, START

UNLINKED = -1


class Examples(NamedTuple):
    """Sentence pairs with what the network is to predict. Each field has a row for each pair."""

    source: Ragged  # Word ids, between START and END.
    partners: Ragged  # For each source token, the rarest target word linked to it, or NO_PARTNER.
    target: Ragged  # Word ids, followed by END.
    affiliations: Ragged  # For each target token, the position in `source` that it is affiliated with.


def examples_of(bitext: Bitext, links: Ragged) -> Examples:
    source, target = _with_end(_with_start(bitext.source)), _with_end(bitext.target)
    examples = Examples(
        source,
        source.with_values(np.full(len(source.values), NO_PARTNER, np.int32)),
        target,
        target.with_values(np.empty(len(target.values), np.int32)),
    )
    _fill_partners_and_affiliations(links, examples)
    return examples


@inlined
def affiliation(links: Ints, position: int, length: int) -> Any:
    """The source position that a target word is affiliated with, or UNLINKED if there are no links.

    That is the middle one of the source words that it is linked to. An unaligned word takes that of the
    nearest aligned word, looking right first. `links` are sorted by source, and cover `length` target words.
    """
    for step in range(2 * length):
        other, partners = position + (step + 1) // 2 * (2 * (step % 2) - 1), 0
        for each in links:
            partners += target_of(each) == other
        remaining = (partners + 1) // 2
        for each in links:
            remaining -= target_of(each) == other
            if partners and not remaining:
                return np.int64(source_of(each))
    return UNLINKED


@kernel
def _fill_partners_and_affiliations(links: Ragged, examples: Examples) -> None:
    for sentence in range(len(links.offsets) - 1):
        own, target = row(links, sentence), row(examples.target, sentence)
        partners, affiliations = row(examples.partners, sentence), row(examples.affiliations, sentence)
        for each in own:
            partners[1 + source_of(each)] = max(partners[1 + source_of(each)], target[target_of(each)])
        for position in range(len(target) - 1):
            affiliations[position] = 1 + affiliation(own, position, len(target))
        affiliations[len(target) - 1] = len(partners) - 1


def _with_start(lines: Ragged) -> Ragged:
    return Ragged.from_lengths(np.insert(lines.values, lines.offsets[:-1], START), lines.lengths + 1)


def _with_end(lines: Ragged) -> Ragged:
    return Ragged.from_lengths(np.insert(lines.values, lines.offsets[1:], END), lines.lengths + 1)
