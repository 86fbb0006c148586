import json
import subprocess
import sys

import pytest

import smtlib
from tests.toy import toy_pairs


@pytest.fixture(scope="module")
def translator(toy_model):
    return smtlib.Translator(toy_model)


def test_every_line_gets_one_line(smt, toy_model):
    strays = [f"Der rote{stray}Hund" for stray in "\r\u2028\x85\x0c"]
    lines = smt(
        "translate", "--model", toy_model, text="\n".join(["", " \t", *strays, "", "Der alte Bär"])
    ).lines
    assert lines == ["", " \t", *["The red dog"] * 4, "", "The old bear"]


@pytest.mark.parametrize(
    "text",
    [
        "|",
        "|||",
        "<s>",
        "</s>",
        "<unk>",
        "NULL",
        "x|y",
        "<b>Zebra</b>",
        "&amp;",
        "%s",
        "iPhone",
        "हिन्दी भाषा",
        "👩‍👩‍👧",
    ],
)
def test_unknown_text_passes_through_as_it_is(translator, text):
    assert translator.translate(text) == text
    assert translator.translate(f"Der rote {text} hat") == f"The red {text} has"


def test_a_string_keeps_its_lines_and_a_list_stays_a_list(translator):
    assert translator.translate("Der alte Hund\n\nder rote Bär") == "The old dog\n\nThe red bear"
    assert translator.translate([]) == []


def test_a_byte_order_mark_is_dropped_and_a_missing_value_is_named(translator):
    assert translator.translate("\ufeffDer alte Hund") == "The old dog"
    with pytest.raises(TypeError, match="item 1 is nan"):
        translator.translate(["Hund", float("nan")])


def test_a_line_of_thousands_of_words_is_translated_whole(translator):
    source = " ".join(f"name{number} rote Hund" for number in range(1500))
    assert sorted(translator.translate(source).lower().split()) == sorted(
        source.replace("rote Hund", "red dog").split()
    )


def test_tokenized_text_is_neither_recased_nor_respaced(toy_model):
    assert smtlib.Translator(toy_model, tokenized=True).translate("rote Hund, Hund .") == "red Hund, dog ."


def test_n_best_lists_are_distinct_sorted_and_add_up(smt, toy_model):
    weights = json.loads((toy_model / "manifest.json").read_text())["weights"]
    source, target = next(toy_pairs(1, 9))
    rows = [
        line.split(" ||| ")
        for line in smt("translate", "--model", toy_model, "--n-best", 8, text=f"{source}\n\n").lines
    ]
    numbers, texts, features, scores = zip(*rows, strict=True)
    assert numbers == ("0",) * 8 + ("1",)
    assert (texts[0], texts[-1], len(set(texts))) == (target, "", 9)
    assert list(scores[:8]) == sorted(scores[:8], key=float, reverse=True)
    for listed, score in zip(map(str.split, features), scores, strict=True):
        total = sum(
            weights[name[:-1]] * float(value) for name, value in zip(listed[::2], listed[1::2], strict=True)
        )
        assert total == pytest.approx(float(score), abs=1e-3)


def test_threads_and_spark_give_the_same_lists_in_the_same_order(smt, toy_model):
    command, text = (
        ["translate", "--model", toy_model, "--n-best", 3],
        "\n".join(s for s, _ in toy_pairs(600, 6)),
    )
    outputs = [
        smt(*command, *how, text=text).out
        for how in (["--threads", 1], ["--threads", 2], ["--master", "local[2]"])
    ]
    assert outputs[0] == outputs[1] == outputs[2] != ""


def test_decode_settings_take_effect_and_others_are_refused(toy_model):
    best = smtlib.Translator(toy_model, settings={"decode.distortion_limit": 0}).n_best(
        next(toy_pairs(1, 9))[0], 20
    )
    assert {each.features["distortion"] for each in best} == {0}
    with pytest.raises(smtlib.InputError, match=r"lm\.order"):
        smtlib.Translator(toy_model, settings={"lm.order": 3})


def test_translating_imports_neither_spark_nor_arrow(toy_model):
    program = "import sys, smtlib; text = smtlib.Translator(sys.argv[1]).translate('Der alte Hund')\n"
    program += "print(text, {'pyspark', 'pyarrow'} & {*sys.modules})"
    assert (
        subprocess.check_output([sys.executable, "-c", program, toy_model], text=True)
        == "The old dog set()\n"
    )


def test_a_pipe_is_answered_line_by_line(toy_model):
    command = [sys.executable, "-m", "smtlib", "translate", "--model", toy_model]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for question, answer in (
            (b"Der alte Hund\n", b"The old dog\n"),
            (b"Der junge Wolf\n", b"The young wolf\n"),
        ):
            process.stdin.write(question)
            assert process.stdout.readline() == answer
