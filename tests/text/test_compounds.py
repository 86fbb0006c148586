from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.text.arcs import Arc, sentence_arcs, tokens_of
from smtlib.text.compounds import merged_text, split_vocabulary
from smtlib.text.respelling import Respeller, learn_endings
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import RESERVED, Vocabulary

COUNTS = {"Hund": 90, "Hütte": 40, "Arbeit": 30, "Platz": 50, "hell": 20, "blau": 20, "Blau": 5, "Hut": 9}
COUNTS |= {"Hundehütte": 2, "Arbeitsplatz": 10, "hellblau": 1, "Hellblau": 1, "Platzhund": 9, "<s>": 1}
ENDINGS = [("n", ""), ("es", "")]


def pieces(counts, language="de", fixed=0):
    whole = Vocabulary.from_counts(counts)
    split, ids = split_vocabulary(whole, fixed or len(RESERVED), language)
    words = whole.spellings.to_strings()
    return split, {word: " ".join(split.words(row)) for word, row in zip(words, ids.to_lists(), strict=True)}


def test_only_rare_compounds_of_more_frequent_words_are_cut():
    split, found = pieces(COUNTS)
    assert {word: parts for word, parts in found.items() if word != parts} == {
        "Hundehütte": "hunde‿ Hütte",
        "Platzhund": "platz‿ Hund",
        "hellblau": "hell‿ blau",
        "Hellblau": "hell‿ Blau",
    }
    assert split.counts[split.ids(["Hund", "hell‿", "Hundehütte", "<s>"])].tolist() == [99, 2, 0, 1]
    assert (
        pieces({"Freitag": 5, "frei": 4, "Tag": 9, "Wald": 3, "Rand": 3, "Waldrand": 3})[1]["Waldrand"]
        == "Waldrand"
    )


def test_the_words_of_an_earlier_model_stay_whole_under_their_ids():
    whole = Vocabulary.from_counts(COUNTS)
    split, _ = pieces(COUNTS, fixed=int(whole.ids(["Hundehütte"])[0]) + 1)
    assert split.ids(["Hund", "Hundehütte"]).tolist() == whole.ids(["Hund", "Hundehütte"]).tolist()
    assert split.ids(["hellblau"]) == 0


def test_where_only_names_have_capitals_those_stay_whole():
    counts = {"zand": 9, "berg": 9, "Berg": 9, "zandberg": 1, "Zandberg": 1}
    assert [pieces(counts, "nl")[1][word] for word in ("zandberg", "Zandberg")] == ["zand‿ berg", "Zandberg"]


parts = st.sampled_from(["hund", "maße", "ßala", "İsta", "ǆabc", "ölig", "s"])


@given(st.lists(st.tuples(st.lists(parts, min_size=1, max_size=4), st.booleans(), st.integers(1, 12))))
def test_cutting_and_merging_give_back_every_word_and_input_is_read_in_known_parts(words):
    counts = Counter()
    for letters, capital, times in words:
        counts["".join(letters).capitalize() if capital else "".join(letters)] += times
    split, found = pieces(counts)
    assert merged_text(" ".join(found.values())) == " ".join(found)
    for word, reading in Respeller(split, "de", True).readings(list(counts)).items():
        assert "".join(each.letters for each in reading) == word
        assert split.ids([each.word for each in reading]).all()


def test_a_part_with_nothing_to_join_loses_only_its_mark():
    assert merged_text("a hunde‿ , b ‿ c hell‿") == "a hunde , b ‿ c hell"
    assert merged_text("hand‿ auf dem cowboy‿ Hut") == "hand auf dem Cowboyhut"
    assert merged_text("web‿ www.example.org") == "web www.example.org"


@pytest.mark.parametrize(
    ("word", "always", "guessed"),
    [
        ("Hundehütte", "hunde‿ Hütte", "hunde‿ Hütte"),
        ("Hundeplatz", "hunde‿ Platz", "hunde‿ Platz"),
        ("Hellplatzhund", "hell‿ platz‿ Hund", "hell‿ platz‿ Hund"),
        ("Arbeitshund", "", "Arbeit Hund"),
        ("Hundehut", "", "hunde‿ Hut"),
        ("Hundes", "", "Hund"),
        ("Hütten-Platz", "", "Hütte Platz"),
        ("Hund-Xyz", "", ""),
        ("Huten", "", ""),
        ("HUND", "", ""),
        ("HUNDEHÜTTE", "", ""),
        ("Hund", "", ""),
    ],
)
def test_an_unknown_word_is_read_as_known_ones(word, always, guessed):
    split, _ = pieces(COUNTS)
    for endings, expected in ((None, always), (ENDINGS, guessed)):
        arcs = Respeller(split, "de", True, endings).arcs(sentence_arcs(f"({word})", Tokenizer("de")))
        assert " ".join(arc.read_as for arc in arcs).strip() == expected
        assert tokens_of(arcs).to_text() == f"({word})"
        assert [(arc.start, arc.end) for arc in arcs] == [(n, n + 1) for n in range(len(arcs))]


def test_a_name_is_not_respelled():
    respeller = Respeller(Vocabulary.from_counts({"marti": 5, "Marti": 5, "jean": 3}), "fr", False, ENDINGS)
    assert list(respeller.readings(["martin", "Martin", "Jean-Marti"])) == ["martin"]


def test_what_may_be_a_name_gains_no_ending_and_a_suffix_is_no_word():
    words = Vocabulary.from_counts({"Hamburger": 5, "Hund": 5, "kleiner": 5, "Arbeit": 5, "los": 5})
    respeller = Respeller(words, "de", True, [("", "er"), ("es", "")])
    assert list(respeller.readings(["Hamburg", "Hundes", "klein", "arbeitslos"])) == ["Hundes", "klein"]


def test_a_lattice_keeps_its_paths_and_their_probabilities():
    arcs = [
        Arc(0, 1, "Hundeplatz", log_probability=-1),
        Arc(0, 1, "Hund", log_probability=-2),
        Arc(1, 2, "hell"),
    ]
    cut = Respeller(pieces(COUNTS)[0], "de", True).arcs(arcs)
    assert [(arc.start, arc.end, arc.word, arc.log_probability) for arc in cut] == [
        (0, 1, "Hunde", -1),
        (0, 2, "Hund", -2),
        (1, 2, "platz", 0),
        (2, 3, "hell", 0),
    ]


def test_endings_are_those_that_many_stems_share():
    stems = [f"{a}{b}rk" for a in "bcdfg" for b in "aeiou"]
    words = [*stems, *(stem + "ing" for stem in stems), *(stem + "x" for stem in stems[:3])]
    assert sorted(learn_endings(Vocabulary.from_counts(dict.fromkeys(words, 1)))) == [
        ("", "ing"),
        ("ing", ""),
    ]


def test_only_the_first_word_of_a_line_may_owe_its_capital_to_its_place():
    respeller = Respeller(Vocabulary.from_counts({"sten‿": 5, "berg": 5, "och": 5}), "sv", True, [])
    assert respeller.readings(["och", "Stenberg"]) == {}
    assert respeller.readings(["(", "Stenberg"]) == {"Stenberg": [("Sten", "sten‿"), ("berg", "berg")]}
