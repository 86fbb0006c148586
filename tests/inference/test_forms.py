"""The other forms of `smt translate`'s input and output."""

import json
import shutil
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smtlib
from smtlib.corpus.lattices import format_plf, parse_plf
from smtlib.inference.lm.scoring import LanguageModel
from smtlib.inference.lm.word_order import BagGenerator
from smtlib.storage.locate import locate
from smtlib.text.arcs import Arc
from tests.corpus.test_lattices import best_scores
from tests.pages import Page
from tests.toy import LANGUAGES, toy_pairs, write_pairs

SOURCE, TARGET = "Der rote Hund hat einen alte Bär gesehen.", "The red dog has seen one old bear."
PLF = "((('Der',0,1),),(('rote',-0.6,1),('hat',-0.5,1),),(('Hund',-0.1,1),('Wolf',-2,1),),)"
CONFUSION = "Der 1\nrote 0.45 hat 0.55\n*EPS* 0.6 einen 0.4\nHund 0.9 Wolf 0.1\n"


@pytest.fixture
def translate(smt, toy_model):
    return lambda text, *arguments, **how: smt(
        "translate", "--model", toy_model, *arguments, text=text, **how
    )


def test_the_model_can_overrule_the_recogniser_unless_its_weight_forbids(translate):
    lattices = f"{PLF}\n()\n\n{PLF}\r\n"
    assert translate(lattices, "--input-format", "plf").lines == ["The red dog", "", "", "The red dog"]
    assert "has" in translate(PLF, "--input-format", "plf", "--set", "weights.input_path=1e4").out
    assert "input_path= -0.7 " in translate(PLF, "--input-format", "plf", "--n-best", 1).out


def test_a_blank_line_ends_a_confusion_network(translate, toy_model):
    networks = f"{CONFUSION}\n\n*EPS* 1\n\n{CONFUSION}"
    for how in ([], ["--master", "local[2]"]):
        assert translate(networks, "--input-format", "confusion", *how).lines == [
            "The red dog",
            "",
            "",
            "The red dog",
        ]
    assert smtlib.Translator(toy_model, input_format="confusion").translate(CONFUSION) == "The red dog"


def test_a_term_holds_in_a_lattice(toy_model):
    translator = smtlib.Translator(toy_model, input_format="plf", glossary={"rote Hund": "red wolf"})
    assert "The red dog" not in [each.text for each in translator.n_best(PLF, 50)]
    assert translator.translate(PLF) == "The red wolf"


@pytest.mark.parametrize("how", [[], ["--master", "local[2]"]])
def test_a_malformed_lattice_names_its_line(translate, tmp_path, how):
    output = ["--output", tmp_path / "out", *how]
    assert (
        "standard input, line 2: expected"
        in translate(f"{PLF}\n{PLF[:-1]}\n", "--input-format", "plf", *output, expect=2).err
    )
    assert (
        "line 7: `x` after `b`"
        in translate(f"{CONFUSION}\na 1\nb x\n", "--input-format", "confusion", *output, expect=2).err
    )
    assert not (tmp_path / "out").exists()


def test_links_count_the_words_between_spaces(translate):
    assert translate(SOURCE, "--links").lines == [f"{TARGET} ||| 0-0 1-1 2-2 3-3 4-5 5-6 6-7 7-4 7-7"]
    assert translate('Der <a id="x">rote</a> Hund', "--links", "--n-best", 1).out.endswith(
        " ||| 0-0 2-2 3-3\n"
    )

    assert translate("Der <b> rote </b> Hund", "--links").lines == ["The <b>red</b> dog ||| 0-0 2-1 4-2"]


def test_an_explanation_adds_up_and_is_printed_in_both_forms(translate, toy_model):
    explanation = json.loads(translate(SOURCE, "--explain", "--json").out)
    phrases, (best,) = explanation["phrases"], smtlib.Translator(toy_model).n_best(SOURCE, 1)
    assert explanation == smtlib.Translator(toy_model).explain(SOURCE)
    assert (explanation["translation"], explanation["score"]) == (TARGET, best.score)
    assert sum(phrase["score"] for phrase in phrases) == pytest.approx(best.score)
    assert " ".join(phrase["target"] for phrase in phrases) == TARGET.replace(".", " .")
    assert sorted(" ".join(phrase["source"] for phrase in phrases).split()) == sorted(
        SOURCE.replace(".", " .").split()
    )
    shown = translate(f"{SOURCE}\n\nZebra %s", "--explain").out
    assert all(f"{phrase['score']:.2f}" in shown and phrase["source"] in shown for phrase in phrases)
    assert "unknown" in shown and "protected" in shown


def test_forcing_scores_a_translation_or_says_why_not(translate, toy_model, tmp_path):
    wanted = [
        TARGET,
        "The red dog has one old bear seen.",
        TARGET.replace("dog", "cat"),
        "The red dog.",
        f"{TARGET} dog",
    ]
    (tmp_path / "wanted").write_text("\n".join(wanted))
    rows = [
        line.split(" ||| ") for line in translate(f"{SOURCE}\n" * 5, "--force", tmp_path / "wanted").lines
    ]
    assert [row[1] for row in rows] == wanted
    assert float(rows[0][3]) == pytest.approx(smtlib.Translator(toy_model).explain(SOURCE)["score"], abs=1e-3)
    assert float(rows[0][3]) > float(rows[1][3]) > float(rows[2][3]) == -float("inf")
    assert "gives `cat`" in rows[2][2] and "`Bär`" in rows[3][2] and "distortion limit of 6" in rows[4][2]
    assert "ends before line 6" in translate(f"{SOURCE}\n" * 6, "--force", tmp_path / "wanted", expect=2).err
    assert "wanted, line 2" in translate(SOURCE, "--force", tmp_path / "wanted", expect=2).err


def test_a_copied_word_can_be_forced_though_the_target_language_would_split_it(toy_model):
    assert smtlib.Translator(toy_model).explain("Der rote Tom's", "The red Tom's")["score"] is not None


def test_the_printed_graph_holds_the_n_best_list(translate, toy_model):
    graphs = translate("Der rote Hund hat\n\n", "--lattice", "--tokenized").lines
    reachable = best_scores(parse_plf(graphs[0]))
    for each in smtlib.Translator(toy_model, tokenized=True).n_best("Der rote Hund hat", 10):
        assert reachable[tuple(each.text.split())] == pytest.approx(each.score)
    assert graphs[1] == "()"


@pytest.mark.parametrize("search", ["stack", "astar", "greedy"])
def test_every_search_translates(translate, search):
    assert translate(f"{SOURCE}\n\n", "--set", f"decode.search={search}").lines == [TARGET, ""]


def test_the_greedy_search_uses_no_phrase(smt, toy_model, tmp_path):
    explanation = smtlib.Translator(toy_model, settings={"decode.search": "greedy"}).explain(SOURCE)
    assert [phrase["source"] for phrase in explanation["phrases"]][3:6] == ["hat", "gesehen", "einen"]
    assert {phrase["origin"] for phrase in explanation["phrases"]} == {"lexicon"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--n-best", 2, "--explain"], "ask for different output"),
        (["--lattice", "--links"], "ask for different output"),
        (["--set", "weights.languge_model=1"], "Did you mean `language_model`"),
        (["--set", "weights.words=many"], "Give a number"),
        (["--set", "decode.search=astar"], "standard input, line 2: A* takes up to"),
        (["--set", "decode.search=greedy", "--input-format", "plf"], "cannot translate lattices"),
        (["--set", "extra.language_models=nowhere"], "nowhere does not exist"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(translate, arguments, message):
    assert message in translate(f"Hund\n{SOURCE * 4}", *arguments, expect=2).err


def test_a_word_is_dropped_only_if_that_has_a_weight(translate):
    assert translate("Der rote äh Hund", "--set", "weights.dropped_words=-30").lines == ["The red dog"]
    assert "äh" in translate("Der rote äh Hund").out


def test_further_tables_and_language_models_serve_at_once_or_are_trained_in(
    smt, translate, toy_model, tmp_path
):
    animals = write_pairs(tmp_path, "animals", [("Zebra", "okapi"), ("Gnu", "wildebeest")])
    smt("train", *animals, *LANGUAGES, "--model", tmp_path / "zoo", "--set", "tune.method=none")
    smt(
        "lm",
        "train",
        "--order",
        2,
        "--lang",
        "en",
        "--model",
        tmp_path / "lm",
        text="The red okapi\nthe old okapi\n",
    )
    extra = [
        "--set",
        f"extra.phrase_tables={tmp_path / 'zoo'}",
        "--set",
        f"extra.language_models={tmp_path / 'lm'}",
    ]
    _, text, features, _ = translate("Der rote Zebra", "--n-best", 1, *extra).lines[0].split(" ||| ")
    values = dict(zip(features.split()[::2], map(float, features.split()[1::2]), strict=True))
    log10 = float(smt("lm", "score", "--tokenized", "--model", tmp_path / "lm", text=text).out)
    assert (text, values["language_model_2="]) == ("The red okapi", pytest.approx(log10 * 2.302585, abs=1e-3))

    # The dev set is lattices, so the path's weight is tuned with the others.
    lattices = [
        (format_plf(Arc(n, n + 1, word) for n, word in enumerate(s.split())), t) for s, t in toy_pairs(30, 2)
    ]
    sets = [
        *write_pairs(tmp_path, "train", toy_pairs(200, 1)),
        *write_pairs(tmp_path, "dev", lattices, "dev-"),
    ]
    smt(
        "train",
        *sets,
        "--dev-format",
        "plf",
        *LANGUAGES,
        "--model",
        tmp_path / "both",
        *extra,
        "--set",
        "tune.rounds=1",
    )
    for name in ("zoo", "lm", "both/extra/lm-2/index"):
        shutil.rmtree(tmp_path / name)
    assert smtlib.Translator(tmp_path / "both").translate("Der rote Zebra hat") == "The red okapi has"
    weights = json.loads((tmp_path / "both/manifest.json").read_text())["weights"]
    assert {"language_model_2", "target_given_source_2", "input_path"} <= set(weights)
    assert "okapi" in smt("lookup", "--model", tmp_path / "both", "Zebra").out
    shown = Page(tmp_path / "both/report.html").data["sets"]["dev"]["best"][0]
    assert shown["source"][:-2] == list(toy_pairs(30, 2))[shown["number"] - 1][0][:-1]


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(["The", "red", "old", "dog", "has", "seen", "one", ".", "zebra"]), max_size=6)
)
def test_a_bag_gets_the_best_of_all_its_orders(toy_model, words):
    model = LanguageModel.open(locate(toy_model), True)
    ordered = BagGenerator(model)(" ".join(words))
    scores = model.score([ordered, *map(" ".join, permutations(words))]).log10_probability
    assert sorted(ordered.split()) == sorted(words)
    assert scores[0] == pytest.approx(scores.max())


def test_bags_are_ordered_from_the_command_line(smt, toy_model):
    lines = smt("lm", "order", "--model", toy_model, text=f"dog red The\n\n{'one old bear has ' * 4}").lines
    assert lines[:2] == ["The red dog", ""] and lines[2].count("has one old bear") >= 3
    assert "line 1: 300 tokens" in smt("lm", "order", "--model", toy_model, text="a " * 300, expect=2).err
