import gzip
import math
from ast import literal_eval
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.corpus.lattices import format_plf, parse_confusion, parse_plf
from smtlib.errors import LineError
from smtlib.text.arcs import Arc, Kind, tokenized_arcs, without_empty_arcs
from smtlib.text.terms import Terms
from smtlib.text.tokenizer import Tokenizer


@st.composite
def lattices(draw, words):
    length = draw(st.integers(1, 5))
    ends = [(n, n + 1) for n in range(length)]
    ends += [
        (n, draw(st.integers(n + 1, length))) for n in draw(st.lists(st.integers(0, length - 1), max_size=4))
    ]
    return [Arc(*pair, draw(words), log_probability=draw(st.integers(-9, 0))) for pair in sorted(ends)]


def paths(arcs, node=0):
    if node == max(arc.end for arc in arcs):
        yield []
    for arc in arcs:
        if arc.start == node:
            yield from ([arc, *rest] for rest in paths(arcs, arc.end))


def best_scores(arcs, spell=lambda path: [arc.word for arc in path if arc.word]):
    best = {}
    for path in paths(arcs):
        words = tuple(spell(path))
        best[words] = max(best.get(words, -math.inf), sum(arc.log_probability for arc in path))
    return best


@given(lattices(st.sampled_from(["a", "l'x", '"', "\\", "(',", "é", ""])))
def test_plf_is_read_as_python_reads_it(arcs):
    line = format_plf(arcs)
    literal = [
        (n, n + jump, word, score) for n, node in enumerate(literal_eval(line)) for word, score, jump in node
    ]
    assert literal == [(arc.start, arc.end, arc.word or "*EPS*", arc.log_probability) for arc in arcs]
    assert parse_plf(line) == parse_plf(repr(literal_eval(line))) == arcs


def test_the_recogniser_s_lattices_are_read_as_python_reads_them(shared_data):
    for line in (
        gzip.decompress((shared_data / "lattices/dev.plf.gz").read_bytes()).decode().split("\n")[:500]
    ):
        expected = [(word, score) for node in literal_eval(line.strip() or "()") for word, score, _ in node]
        assert [(arc.word, arc.log_probability) for arc in parse_plf(line)] == expected


def test_probabilities_are_told_from_logarithms():
    def scores(arcs):
        return [round(math.exp(arc.log_probability), 6) for arc in arcs]

    assert scores(parse_plf("((('a',0.25,1),('b',0,1),),(('c',1,1),),)")) == [0.25, 0, 1]
    assert scores(parse_plf("((('a',0.9,1),),(('c',0,1),),)")) == [0.9, 0]
    assert scores(parse_plf("((('a',1e-9,1),),(('c',0,1),),)")) == [1, 1]
    assert scores(parse_confusion("a 0.25 *EPS* 0.75\nc 1\n")) == [0.25, 0.75, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hola", "expected `\\(` at character 1"),
        ("((('a',0,1),)", "found the end of the line"),
        ("((('a',0,1),),) x", "the line goes on"),
        ("((('a',__import__('os').getpid(),1),),)", "expected an arc"),
        ("((('a',0,0.5,1),),)", "expected an arc"),
        ("((('a',0,2),),)", "leads nowhere"),
        ("((('a',0,0),),)", "leads nowhere"),
        ("((('a',-1e999,1),),)", "infinite"),
        ("((('a',0,1),),(),)", "no path"),
        ("((('a',0.1,1),('b',2.3,1),),)", "neither a probability"),
        ("(" * 100_000, "expected an arc"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_lattice_is_refused(line, message):
    with pytest.raises(LineError, match=message):
        parse_plf(line)


@given(lattices(st.sampled_from(["a", "b", "a,b", "", ""])))
def test_cutting_words_and_removing_empty_arcs_keeps_every_path(arcs):
    with patch("smtlib.text.arcs._LONGEST_SKIP", 1):
        assert best_scores(without_empty_arcs(arcs)) == best_scores(arcs)
    tidy = without_empty_arcs(tokenized_arcs(arcs, Tokenizer()))
    assert best_scores(tidy) == best_scores(arcs, lambda path: "".join(arc.word for arc in path))
    assert all(arc.word or arc.start == 0 for arc in tidy)
    assert [arc.start for arc in tidy] == sorted(arc.start for arc in tidy)


@given(
    lattices(st.sampled_from("ab")), st.sets(st.text("ab", min_size=1, max_size=3), min_size=1, max_size=4)
)
def test_on_every_path_the_first_and_longest_terms_are_taken(arcs, terms):
    def expected(path):
        text = "".join(arc.word for arc in path)
        while text:
            term = max((term for term in terms if text.startswith(term)), key=len, default="")
            yield term.upper() or text[0]
            text = text[len(term) or 1 :]

    marked = Terms.of({tuple(term): term.upper() for term in terms}).marked(arcs)
    found = best_scores(
        marked, lambda path: [arc.translation if arc.kind is Kind.TERM else arc.word for arc in path]
    )
    assert found == best_scores(arcs, expected)
