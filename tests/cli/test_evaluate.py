import json

import pytest
import sacrebleu

ALL = ["bleu", "chrf", "ter", "wer", "per", "nist", "meteor"]
COMMAND = ["evaluate", "--hypothesis", "good", "--reference", "reference"]
FILES = {
    "reference": [f"the {n} cats sat on the mat" for n in range(12)],
    "good": [f"the {n} cats sat on {'the' if n % 2 else 'a'} mat" for n in range(12)],
    "poor": [f"mat {n} cat" for n in range(12)],
    "blank": [""] * 12,
    "short": ["é"],
    "decomposed": ["e\u0301"],
    "chinese": ["我们今天去了北京的公园。"],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, lines in FILES.items():
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def test_bleu_and_chrf_are_printed_with_sacrebleus_signatures(smt):
    texts = FILES["good"], [FILES["reference"]]
    peers = {"BLEU": sacrebleu.BLEU(), "chrF": sacrebleu.CHRF()}
    assert smt(*COMMAND).lines == [
        f"{label} = {peer.corpus_score(*texts).score:.2f}  {peer.get_signature()}"
        for label, peer in peers.items()
    ]


def test_json_is_a_number_for_each_metric(smt):
    scores = json.loads(smt(*COMMAND, "--metrics", ",".join(ALL), "--json").out)
    assert list(scores) == ALL and scores["wer"] == round(100 / 14, 2)


def test_each_sentence_gets_a_line(smt):
    command = [*COMMAND, "--metrics", "wer,bleu", "--sentences"]
    done = smt(*command)
    assert len(done.lines) == 12 and done.lines[1] == "0.00\t100.00" and "eff:yes" in done.err
    assert json.loads(smt(*command, "--json").lines[0])["wer"] == 14.29


def test_baselines_are_tested_the_same_on_every_run(smt):
    command = [*COMMAND, "--metrics", "bleu,wer", "--confidence", "--baseline", "poor", "good", "reference"]
    lines = smt(*command).lines
    assert lines == smt(*command).lines and lines[0].endswith("|bs:1000|ar:10000|seed:12345")
    for poor, same, perfect in (lines[1:4], lines[5:]):
        assert poor.endswith("is better") and perfect.endswith("is worse")
        assert same.endswith("p = 1.0000  no significant difference")
    report = json.loads(smt(*command, "--json").out)
    assert report["bleu_low"] < report["bleu"] < report["bleu_high"]
    assert report["baselines"][0]["file"] == "poor" and report["baselines"][0]["wer_p"] < 0.01


@pytest.mark.filterwarnings("error")
def test_files_of_empty_lines_are_scored(smt):
    files = ["--hypothesis", "blank", "--reference", "blank", "--baseline", "blank"]
    report = json.loads(smt("evaluate", *files, "--metrics", ",".join(ALL), "--confidence", "--json").out)
    (baseline,) = report.pop("baselines")
    assert set(report.values()) == {0} and {baseline[f"{name}_p"] for name in ALL} == {1}


def test_text_without_spaces_asks_for_its_language(smt):
    command = ["evaluate", "--hypothesis", "chinese", "--reference", "chinese"]
    assert "`--target-lang`" in smt(*command).err
    done = smt(*command, "--target-lang", "zh")
    assert done.out.startswith("BLEU = 100.00") and not done.err


def test_a_file_that_spells_its_accents_differently_is_named(smt):
    assert "decomposed is not in" in smt("evaluate", "--hypothesis", "short", "--reference", "decomposed").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--baseline", "short"], "good has 12 lines but short has 1"),
        (["--baseline", "missing"], "missing does not exist"),
        (["--sentences", "--confidence"], "leave out `--sentences`"),
        (["--metrics", "aer", "--baseline", "poor"], "leave out `aer`"),
        (["--metrics", "aer", "--sentences"], "Leave out `--sentences`"),
    ],
)
def test_wrong_usage_is_explained(smt, arguments, message):
    assert message in smt(*COMMAND, *arguments, expect=2).err
