import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.align.linking import Linked
from smtlib.align.links import format_links, parse_links
from smtlib.align.matrices import Matrices
from smtlib.align.symmetrize import HEURISTICS, UNALIGNED, best_partners, symmetrize
from smtlib.arrays.ragged import Ragged


def combined(pairs, heuristic):
    sides = (Ragged.from_lists(side) for side in zip(*pairs, strict=True))
    return format_links(symmetrize(*sides, heuristic)).decode().splitlines()


@pytest.mark.parametrize(
    ("heuristic", "links"),
    [
        ("intersection", "0-0 2-2"),
        ("grow-diag", "0-0 0-1 2-2"),
        ("forward", "0-0 0-1 2-2 5-4"),
        ("reverse", "0-0 2-2 4-0"),
        ("grow-diag-final-and", "0-0 0-1 2-2 5-4"),
        ("grow-diag-final", "0-0 0-1 2-2 4-0 5-4"),
        ("union", "0-0 0-1 2-2 4-0 5-4"),
    ],
)
def test_each_heuristic_on_a_case_worked_by_hand(heuristic, links):
    # 0-1 is next to 0-0; 5-4 is remote with both words free; 4-0 is remote with its target taken.
    assert combined([([0, 0, 2, -1, 5], [0, -1, 2, -1, 0, -1])], heuristic) == [links]


def test_only_grow_diag_takes_a_link_at_a_corner():
    pair = [([0, 1, -1, 3, 3], [0, -1, -1, 3])]
    assert (combined(pair, "grow"), combined(pair, "grow-diag")) == (["0-0 3-3 3-4"], ["0-0 1-1 3-3 3-4"])


def test_a_word_takes_the_partner_that_both_directions_believe_in():
    def matrices(rows):
        both = Matrices.empty(np.array([len(rows)]), np.array([len(rows[0]) - 1]))
        both.values.values[:] = np.ravel(rows)
        return both

    # NULL is in column 0. Alone, every target word would take source word 0.
    forward = matrices([[0.0, 0.9, 0.1], [0.1, 0.5, 0.4], [0.3, 0.7, 0.0]])
    reverse = matrices([[0.0, 0.8, 0.1, 0.1], [0.0, 0.1, 0.9, 0.0]])
    assert best_partners(forward, reverse).to_lists() == [[0, 1, UNALIGNED]]
    assert best_partners(reverse, forward).to_lists() == [[0, 1]]


@st.composite
def proposals(draw):
    source, target = draw(st.integers(0, 6)), draw(st.integers(0, 6))
    return (
        draw(st.lists(st.integers(-1, source - 1), min_size=target, max_size=target)),
        draw(st.lists(st.integers(-1, target - 1), min_size=source, max_size=source)),
    )


@given(st.lists(proposals(), min_size=1, max_size=4))
def test_heuristics_lie_between_intersection_and_union(pairs):
    found = {name: [set(line.split()) for line in combined(pairs, name)] for name in HEURISTICS}
    for n, (source_of_target, target_of_source) in enumerate(pairs):
        forward = {f"{i}-{j}" for j, i in enumerate(source_of_target) if i >= 0}
        reverse = {f"{i}-{j}" for i, j in enumerate(target_of_source) if j >= 0}
        assert found["intersection"][n] == forward & reverse <= found["grow-diag"][n]
        assert (
            found["grow-diag"][n] <= found["grow-diag-final-and"][n] <= found["union"][n] == forward | reverse
        )


def test_links_between_tokens_become_links_between_words():
    words = Ragged.from_lists([[0, 0, 1], []]), Ragged.from_lists([[0, 1, 1], []])
    linked = Linked(parse_links(["0-0 1-0 2-1 2-2", ""]), np.float32([0.5, 0.9, 0.7, 0.6]), np.zeros(2))
    assert format_links(*linked.renumbered(words)[:2]) == b"0-0:0.900 1-1:0.700\n\n"
