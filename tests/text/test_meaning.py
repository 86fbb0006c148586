"""Literals, spellings, numbers, quotes, accelerators and negation, apart from any model."""

from decimal import Decimal

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from smtlib.text import literals
from smtlib.text.accelerators import lift_accelerator
from smtlib.text.arcs import Kind, sentence_arcs
from smtlib.text.casing import WordCounts, capitalized, encode
from smtlib.text.meaning.anchors import Anchors, OddWords
from smtlib.text.meaning.cldr import number_words
from smtlib.text.meaning.negation import Link, has_negative_affix, learn_negations
from smtlib.text.meaning.numbers import NumberStyle, restyled
from smtlib.text.meaning.paired_marks import QuoteStyle, pair_marks
from smtlib.text.meaning.units import unit_meant, units_named
from smtlib.text.protected import spans_of
from smtlib.text.tokenizer import Tokenizer
from smtlib.text.vocabulary import Vocabulary

ENGLISH = Tokenizer.for_training("en")
PIECES = [
    *" \t\xa0-–.,:;/\\_&~*`%$#@()[]{}<>'\"=+°",
    "a",
    "Bc",
    "xD",
    "1",
    "000",
    "www.",
    "X5X",
    "é",
    "😆",
    "犬",
    "\u200f",
]
PIECES += [" ", " ", '<a b="c d">', "</a>", "%s", "a.org", "\xad", "ﬀ"]
lines = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


@given(st.lists(lines, max_size=4))
def test_training_and_translation_cut_any_line_alike(some):
    arcs = [sentence_arcs(lift_accelerator(line)[0], ENGLISH) for line in some]
    words = [[ENGLISH.spelling(arc.word) for arc in line if arc.kind is not Kind.TAG] for line in arcs]
    assert ENGLISH(some).to_lists() == words


@given(lines)
def test_tokens_add_up_to_their_line_and_the_quick_look_misses_no_literal(line):
    visible = "".join(line.replace("\u200f", "").replace("\xad", "").split())
    assert (
        "".join(
            "".join(token.word for token in ENGLISH.cut(line))
            .replace("\u200f", "")
            .replace("\xad", "")
            .split()
        )
        == visible
    )
    assert list(literals.literal_spans(line)) == list(spans_of(literals._LITERALS, line, 0, len(line)))


def test_links_are_numbered_by_the_words_of_the_line_although_tags_are_left_out():
    tokens = ENGLISH(["a <b c='d e'>f</b> g", "h i", "_File 10 000 j"])
    assert tokens.spaced_word_positions().to_lists() == [[0, 3, 4], [0, 1], [0, 1, 3]]


@pytest.mark.parametrize(
    "text", ["und/oder", "z.B. dies", "Ein- und -ausgang", "2 * 3 * 4", "50%ige", "a[1](2)", "(so: nicht)"]
)
def test_ordinary_text_is_no_literal(text):
    assert not literals.literal_spans(text)


@pytest.mark.parametrize(
    ("language", "typed"),
    [
        ("fa", ["یک رنگ", "يك رنگ", "\u200fیک رَنگ", "ﯾﮏ رنگ"]),
        ("de", ["im Kaffee", "im Kaﬀee", "im Kaf\xadfee"]),
    ],
)
def test_all_ways_to_type_a_word_reach_one_entry(language, typed):
    tokens = Tokenizer.for_training(language)(typed)
    vocabulary = WordCounts.of(tokens, True).vocabulary()
    assert vocabulary.words(encode(tokens, vocabulary, True).values) == typed[0].split() * len(typed)
    assert vocabulary.counts[3:].tolist() == [len(typed)] * 2


def test_turkish_has_two_letters_i():
    tokens = Tokenizer.for_training("tr")(["İnek geliyor", "Işık geliyor", "bir inek ve ışık"])
    vocabulary = WordCounts.of(tokens, True).vocabulary()
    assert vocabulary.words(encode(tokens, vocabulary, True).values[[0, 2]]) == ["inek", "ışık"]
    assert [capitalized("it", "az"), capitalized("ışık", "tr"), capitalized("it", "en")] == [
        "İt",
        "Işık",
        "It",
    ]


LOCALES = st.sampled_from(["de", "en", "fr", "es", "ru", "pt-BR", "ja"])


@given(st.integers(-(10**11), 10**11), st.integers(0, 3), LOCALES, LOCALES)
def test_a_number_is_written_as_cldr_writes_its_value(digits, places, source, target):
    value = Decimal(digits).scaleb(-places)
    given, expected = (format_decimal(value, locale=each.replace("-", "_")) for each in (source, target))
    assert restyled(given, NumberStyle.of(source, {}), NumberStyle.of(target, {})) == expected


def test_the_corpus_s_style_of_numbers_comes_before_cldr_s():
    points = NumberStyle.of("es", {f"{n}.5": 1 for n in range(9)})
    assert restyled("3,25", NumberStyle.of("de", {}), points) == "3.25"
    wide = NumberStyle.of("ja", dict.fromkeys("１２３４５６", 1))
    assert restyled("12", NumberStyle.of("en", {}), wide) == "１２"
    assert restyled("۳٫۵", NumberStyle.of("fa", {}), NumberStyle.of("de", {})) == "3,5"
    assert restyled("3.11", NumberStyle.of("en", {}), NumberStyle.of("de", {}), may_be_label=True) == "3.11"
    assert restyled("3,5", NumberStyle.of("de", {}), NumberStyle.of("hch", {})) == "3,5"


@pytest.mark.parametrize(
    ("language", "word", "unit"),
    [
        *[
            ("de", "Metern", "length-meter"),
            ("en", "metres", "length-meter"),
            ("ru", "метров", "length-meter"),
        ],
        *[
            ("fr", "dollars", "USD"),
            ("de", "Billion", None),
            ("de", "Milliarden", "1000000000"),
            ("en", "in", None),
        ],
    ],
)
def test_units_are_known_by_their_names(language, word, unit):
    assert units_named(word, language) == ((unit,) if unit else ())


@pytest.mark.parametrize(
    ("line", "pairs"),
    [
        ("the dogs' bowl isn't 'big'", ["'big'"]),
        ("il dit : « oui (ou “non”) »", ["“non”", "(ou“non”)", "«oui(ou“non”)»"]),
        ('»a« „b“ "c"', ["»a«", "„b“", '"c"']),
        ("他说“好”了", ["“好”"]),
    ],
)
def test_marks_are_paired_by_their_shape_and_spaces(line, pairs):
    arcs = sentence_arcs(line, ENGLISH)
    assert ["".join(arc.word for arc in arcs[start : end + 1]) for start, end in pair_marks(arcs)] == pairs


def test_quotes_follow_the_corpus_or_else_the_language():
    assert QuoteStyle.of("en", lambda mark: 50 * (mark == '"')).pair_for("„", "“", False) == '""'
    assert QuoteStyle.of("de", lambda mark: 50 * (mark in "«»")).pair_for('"', '"', False) == "»«"
    assert QuoteStyle.of("fr", lambda _: 0).pair_for("", "“", False) == "«»"


@pytest.mark.parametrize(
    "line", ["AT&T", "a_b and c_d", "see the file_name there", "MAX_SIZE", "a &amp; b", "~/x", "%A_B"]
)
def test_code_and_names_have_no_accelerator(line):
    assert lift_accelerator(line) == (line, None)


def test_a_symbol_that_only_one_language_is_full_of_is_a_letter():
    sides = [{"a": 900, "+": 1, "=": 30}, {"b": 900, "+": 200, "=": 30}]
    anchors = Anchors.of(*(OddWords.of(Vocabulary.from_counts(counts)) for counts in sides))
    assert [anchors(token) for token in ("+", "=", "1er", "A1", ",")] == ["", "=", "1", "A1", ""]


def test_negations_of_an_unlisted_language_are_learned_from_the_other():
    links = [
        Link("not", "janiw", 0.8, 0.9, 40),
        Link("not", "ukat", 0.02, 0.01, 1),
        Link("not", "", 0.18, 0.1, 9),
    ]
    source, target = learn_negations(links, "en", "aym")
    assert (source.sure, target.sure, target.able) == ({"not"}, {"janiw"}, {"janiw"})


@pytest.mark.parametrize(
    ("language", "negating", "others"),
    [
        ("de", "ungültig inaktiv fehlerlos", "unterstützte unten unsere immer Inhalt"),
        ("en", "invalid unable instability disable", "understand union information import display"),
    ],
)
def test_a_word_that_only_begins_like_a_negation_is_none(language, negating, others):
    assert [
        word for word in f"{negating} {others}".split() if has_negative_affix(word, language)
    ] == negating.split()


@pytest.mark.parametrize(
    ("language", "word", "after", "unit"),
    [
        ("de", "Meter", "other", "length-meter"),
        ("de", "Fuß", "other", ""),
        ("de", "Fuß", "count", "length-foot"),
        ("en", "meter", "other", ""),
        ("en", "literal", "digits", ""),
        ("fr", "livres", "digits", ""),
    ],
)
def test_a_unit_s_name_with_another_meaning_needs_a_number(language, word, after, unit):
    assert unit_meant(word, language, after) == unit


def test_number_words_come_from_cldr():
    assert [number_words("de")[word] for word in ("vierzehn", "einundzwanzig")] == [
        14,
        21,
    ] and not number_words("xx")
