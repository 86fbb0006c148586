from itertools import pairwise, product

import pytest
import sacrebleu

from smtlib.corpus.block_selection import stored_rows
from smtlib.corpus.blocks import read_rows
from smtlib.settings import TuneSettings
from smtlib.storage.locate import locate
from smtlib.training.experiments import curve
from smtlib.training.experiments.shared_sets import hold_out
from tests.pages import Page
from tests.toy import LANGUAGES, toy_pairs, write_pairs


def test_shares_are_nested_halves_with_no_copy_of_a_held_out_sentence(tmp_path):
    rows = [(f"Satz {n}", f"sentence {n}") for n in range(2000)]
    rows += [(f"satz  {n}", f"phrase {n}") for n in range(2000)]
    blocks = stored_rows(rows, ["de", "en"], store := locate(tmp_path), 700)
    held = hold_out(blocks, False, False, TuneSettings(hold_out=150), "")
    assert held.sets["test"] == hold_out(blocks, True, False, TuneSettings(), "").sets["test"]
    dev, test = ({source.split()[1] for source, _ in held.sets[name]} for name in ("dev", "test"))
    assert len(dev) > 100 and len(test) > 300 and not dev & test
    corpus = curve._Shares(blocks, held)
    shares = [set(read_rows(corpus.stored(one_in, store, 700))) for one_in in corpus.divisors(99)]
    assert shares[-1] == {row for row in rows if row[0].split()[1] not in dev | test}
    assert 50 <= len(shares[0]) < 100
    for less, more in pairwise(shares):
        assert less < more and abs(len(less) - len(more) / 2) <= len(blocks)


def test_each_share_is_scored_on_one_test_set_and_more_text_scores_higher(spark, smt, tmp_path):
    pairs = [(f"{de} w{n % 150}", f"{en} v{n % 150}") for n, (de, en) in enumerate(toy_pairs(330, 1))]
    command = ["curve", *write_pairs(tmp_path, "train", pairs), *LANGUAGES, "--shares", 2]
    command += [
        "--set",
        "align.schedule=diagonal:2",
        "--work",
        tmp_path / "work",
        "--output",
        tmp_path / "c.html",
    ]
    first, page = smt(*command), Page(tmp_path / "c.html")
    half, whole = page.data["shares"]
    assert whole["pairs"] + page.data["test_sentences"] == 330
    assert abs(2 * half["pairs"] - whole["pairs"]) <= 1
    assert half["unknown_share"] > whole["unknown_share"]
    gain = whole["scores"]["bleu"] - half["scores"]["bleu"]
    row = ["all", str(whole["pairs"]), f"{whole['scores']['bleu']:.2f}", f"+{gain:.2f}"]
    assert first.lines[2].split()[:4] == row and " ".join(row) in page.text
    again = smt(*command)
    assert again.out == first.out and "done in" not in again.err


def test_each_share_gets_the_score_of_the_words_that_it_has(spark, smt, tmp_path):
    """Each word is in one pair only, so a share translates exactly the test sentences that it contains."""
    words = ["".join(letters) for letters in product("bcdfg", "aeiou", "klmnprst")]
    pairs = [(f"sie sehen {word}en hier", f"they see {word}ing here") for word in words]
    test = [(f"{source} hier", f"{target} here") for source, target in pairs[::2]]
    files = write_pairs(tmp_path, "train", pairs) + write_pairs(tmp_path, "test", test, "test-")
    settings = ["--set", "tune.method=none", "--set", "decode.respell=false"]
    smt("curve", *files, *LANGUAGES, *settings, "--shares", 2, "--output", tmp_path / "c.html")
    half, whole = Page(tmp_path / "c.html").data["shares"]
    assert (whole["unknown_share"], whole["scores"]["bleu"]) == (0, pytest.approx(100))
    lacking = round(half["unknown_share"] * 5 * len(test))
    assert 30 < lacking < 70
    references = [target for _, target in test]
    expected = [each.replace("ing ", "en ") for each in references[:lacking]] + references[lacking:]
    assert half["scores"]["bleu"] == pytest.approx(sacrebleu.corpus_bleu(expected, [references]).score)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (60, [], "too few lines have text in every language to hold out a test set"),
        (60, ["--test-source", "train.source", "--test-target", "train.target"], "too few for a curve"),
        (400, ["--test-source", "train.source"], "has only one side"),
        (400, ["--shares", 1], "one share makes no curve"),
        (400, ["--output", "train.target"], "would replace"),
        (400, ["--output", "."], "it is a folder"),
        (400, ["--set", "factors.source=word,pos"], "train.source, line 1: `Der` has 1 factor"),
    ],
)
def test_what_gives_no_curve_is_refused(smt, tmp_path, monkeypatch, lines, options, message):
    monkeypatch.chdir(tmp_path)
    files = write_pairs(tmp_path, "train", toy_pairs(lines, 1))
    assert message in smt("curve", *files, *LANGUAGES, "--output", "c.html", *options, expect=2).err
    assert not (tmp_path / "c.html").exists()
