import json
import shutil
from types import SimpleNamespace

import pytest

from smtlib.cli.main import main
from smtlib.model.publishing import claimed
from smtlib.storage.locate import locate
from tests.pages import Page
from tests.toy import ADJECTIVES, LANGUAGES, NOUNS, VERBS, noisy_pairs, toy_pairs, write_pairs

MARKUP, HEBREW = '</script><img src="x"> & {{ 1 }}', "שלום"
ODD = [(f"Der Zebra {MARKUP}", "Quux"), (f"{HEBREW} Zebra 42", "Quuz"), ("", "")]


@pytest.fixture(scope="module")
def trained(spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    test = write_pairs(folder, "test", [*toy_pairs(30, 3), *ODD], "test-")
    command = [
        "train",
        *write_pairs(folder, "<b>train", [*noisy_pairs(300), (MARKUP, "")]),
        *test,
        *LANGUAGES,
    ]
    command += ["--set", "corpus.block_lines=200", "--model", folder / "model"]
    assert main(list(map(str, command))) == 0
    return SimpleNamespace(
        command=command, test=test, model=folder / "model", page=Page(folder / "model/report.html")
    )


def test_the_scores_and_intervals_are_those_of_smt_evaluate(trained, smt):
    output = smt("translate", "--model", trained.model, "--input", trained.test[1]).out
    said = smt("evaluate", "--hypothesis", "-", "--reference", trained.test[3], "--confidence", text=output)
    info = smt("info", "--model", trained.model).out
    for score in (line.partition("  ")[0] for line in said.lines):
        assert score in info and f"test {score.replace(' =', '')}" in trained.page.text


def test_the_worst_sentences_and_the_unknown_words_are_found(trained, smt):
    test = trained.page.data["sets"]["test"]
    assert {each["number"] for each in test["worst"][:2]} == {31, 32}
    assert test["best"][0]["translation"] == test["best"][0]["reference"]
    assert test["frequent_unknown"][:2] == [["Zebra", 2], [HEBREW, 1]] and "Zebra ×2" in trained.page.text
    assert f"Zebra, {HEBREW}" in smt("info", "--model", trained.model).out


def test_users_text_stays_text_and_nothing_is_loaded(trained):
    page = trained.page
    assert {(MARKUP, "auto"), (ODD[0][0], "auto"), (HEBREW, "auto")} <= set(page.pieces)
    assert "<b>train.source , line 301: target empty" in page.text
    assert [tag for tag, _ in page.tags if tag in ("script", "img", "link")] == ["script"]
    assert not page.values("src") + page.values("href")


def test_the_sample_alignments_are_the_links_of_their_lines(trained):
    samples, words = trained.page.data["alignments"], ADJECTIVES | NOUNS | VERBS
    assert [sample["line"] > 200 for sample in samples] == [False, False, True, True]
    for sample in samples:
        assert " ".join(sample["source"][1:-1]) == noisy_pairs(300)[sample["line"] - 1][0][4:-1]
        linked = {(sample["source"][i], sample["target"][j]) for i, j, _ in sample["links"]}
        assert {(word, words[word]) for word in sample["source"] if word in NOUNS | VERBS} <= linked
    assert sum(tag == "i" for tag, _ in trained.page.tags) == sum(len(each["links"]) for each in samples)


def test_a_run_that_reuses_every_stage_reports_the_same(trained, smt):
    smt(*trained.command)
    first = trained.page.data
    assert [each["name"] for each in first["stages"] if each["seconds"] and not each["reused"]] == [
        *("prepare", "align", "lexicon", "phrases", "language model", "excerpt", "test")
    ]
    reused = [each | {"reused": True} for each in first["stages"]]
    assert Page(trained.model / "report.html").data == first | {"stages": reused}


def test_tuning_again_leaves_no_old_score_and_does_not_depend_on_the_report(trained, smt, tmp_path):
    model = shutil.copytree(trained.model, tmp_path / "model")
    command = ["tune", "--model", model, *write_pairs(tmp_path, "dev", noisy_pairs(25), "dev-")]
    command += ["--set", "tune.rounds=1", "--work", tmp_path / "work", "--output", tmp_path / "tuned"]
    (printed,) = smt(*command).lines
    page = Page(tmp_path / "tuned/report.html")
    assert printed.replace(" =", "") in page.text and "test BLEU" not in page.text
    assert "Zebra" not in page.text + json.dumps(page.data) + smt("info", "--model", tmp_path / "tuned").out
    assert page.data["alignments"] == trained.page.data["alignments"]
    (model / "report.html").unlink()
    assert "done in" not in smt(*command).err
    assert Page(tmp_path / "tuned/report.html").data["sets"] == page.data["sets"]


def test_on_s3_the_report_is_stored_but_has_no_checksum(trained, smt, bucket):
    with claimed(bucket / "model", "translation model") as claim, claim.publishing() as draft:
        locate(trained.model).copy_to(draft)
    assert b"report" not in (bucket / "model/smtlib-checksums.json").read()
    assert "Zebra" in smt("info", "--model", bucket / "model").out
