import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.errors import InputError
from smtlib.factors.derived import Factors
from smtlib.factors.notation import scheme_of
from smtlib.factors.tokens import joined, parted, surface
from smtlib.settings.reading import load_settings, parse_assignments

TAGGED = ["source=word,lemma,pos", "target=word,lemma,pos"]
CHAIN = "translate lemma to lemma; translate pos; generate word from lemma + pos"


def scheme(*assignments):
    return scheme_of(load_settings(None, parse_assignments([f"factors.{a}" for a in assignments])).factors)


def test_no_settings_give_the_plain_scheme():
    assert scheme().is_plain and scheme("paths=translate word to word").is_plain
    assert not any(scheme(each).is_plain for each in ("align=stem4", "language_models=lower:3", TAGGED[0]))


def test_by_default_one_step_gives_all_that_is_needed():
    (step,) = scheme(*TAGGED, "language_models=class50:9").tables
    assert str(step) == "translate word to word+lemma+pos+class50"


def test_paths_share_their_steps_and_those_that_back_off_stay_last():
    both = scheme(*TAGGED, f"backoff={CHAIN}", "paths=translate word; translate lemma")
    assert [(path.tables, path.backs_off) for path in both.extended(1, 0).paths] == [
        ((0, 1), False),
        ((4,), False),
        ((1, 2, 3), True),
    ]
    assert (both.target_factors(), both.output_factors()) == (("word", "lemma", "pos"), ("word", "lemma"))


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["paths=translate lemma; translate pos"], "produces `word`, which the output needs"),
        (["paths=translate word", "language_models=pos:7"], "`pos`, which a language model needs"),
        (["backoff=translate lemma to word", "reordering=pos"], "`pos`, which a reordering model needs"),
        (["paths=translate lemma; generate word from lemma+pos; translate pos"], "`pos` does not exist yet"),
        (["paths=generate word from lemma"], "`lemma` does not exist yet"),
        (
            ["paths=translate case to word"],
            "the source factor `case`, but the text has only `word|lemma|pos`",
        ),
        (["language_models=stem:5"], "the target factor `stem`"),
        (["align=lemma to root"], "the target factor `root`"),
        (["align=lemma->lemma"], "`factors.align` cannot be"),
        (["paths=word to word"], "`word to word`, which is not a step"),
        (["paths=translate word to word+word"], "names `word` twice"),
        (["language_models=class9999:5"], "too many classes"),
        (["language_models=pos:10"], "an order from 1 to 9"),
        (["target=word,word"], "different names"),
    ],
)
def test_settings_that_cannot_work_are_refused(assignments, message):
    with pytest.raises(InputError) as refusal:
        scheme(*TAGGED, *assignments)
    assert message in str(refusal.value)


def test_a_table_of_words_cannot_serve_a_model_that_needs_tags():
    with pytest.raises(InputError, match="needs `pos`"):
        scheme(*TAGGED, "language_models=pos:7").extended(1, 0)


@given(st.lists(st.text("a|\\p", min_size=1), min_size=1, max_size=3))
def test_any_factors_come_back_from_a_tables_word(values):
    assert parted(joined(values), len(values)) == values


def test_a_vertical_bar_is_text_unless_factors_are_named():
    assert surface("a|b|c\tx\N{NO-BREAK SPACE}y|z|z", ("word", "lemma", "pos")) == "a\tx\N{NO-BREAK SPACE}y"
    assert surface("a|b", ("word",)) == "a|b"


def test_derived_factors_come_from_the_word_unless_the_text_has_them():
    names, tokens = ("lower", "stem4", "suffix3", "stem2"), [["Häusern", "given"], ["Ei", "too"]]
    assert Factors(("word", "stem2")).rows(names, tokens) == [
        ("häusern", "häus", "ern", "given"),
        ("ei", "ei", "ei", "too"),
    ]
