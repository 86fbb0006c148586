import json

import pytest

from smtlib.training.stages import align
from tests.toy import toy_pairs, toy_subjects, write_pairs

pytestmark = pytest.mark.usefixtures("spark")


def test_links_number_the_users_words_and_every_line_gets_a_line(smt, tmp_path):
    pairs = [
        *toy_pairs(300, 1),
        ("Der Hund, gesehen", "The dog, seen"),
        ("", "x"),
        (" ", ""),
        tuple(map(" ".join, zip(*toy_subjects(200, 3), strict=True))),
    ]
    pairs += toy_subjects(50, 2)
    lines = smt("align", *write_pairs(tmp_path, "a", pairs)).lines
    assert len(lines) == len(pairs)
    assert {"1-1", "2-2", "5-6", "6-7", "7-4"} <= set(lines[0].split())
    assert lines[300:303] == ["0-0 1-1 2-2", "", ""]
    assert len(lines[303].split()) > 550


def test_em_stops_at_the_threshold_or_the_count(smt, tmp_path):
    files = write_pairs(tmp_path, "a", toy_pairs(50, 1))

    def iterations(*options):
        return [
            line.split()[1] for line in smt("align", *files, *options).err.splitlines() if "iteration" in line
        ]

    schedule = ["--set", "align.schedule=ibm1:3,hmm:3"]
    assert iterations(*schedule, "--set", "align.tolerance=0") == ["ibm1"] * 3 + ["hmm"] * 3
    assert iterations(*schedule, "--set", "align.tolerance=9") == ["ibm1"] * 2 + ["hmm"] * 2
    assert iterations(*schedule, "--method", "ibm1") == ["ibm1"] * 3


def test_an_executor_that_lost_its_layout_makes_it_again(smt, tmp_path, monkeypatch):
    files = write_pairs(tmp_path, "a", toy_pairs(50, 1))
    undisturbed, finish = smt("align", *files, "--posteriors").out, align._EM.finish

    def lose_and_finish(em, *arguments):
        assert em._layout_folder(0).exists()
        em._layout_folder(0).delete()
        finish(em, *arguments)

    monkeypatch.setattr(align._EM, "finish", lose_and_finish)
    assert smt("align", *files, "--posteriors").out == undisturbed


def test_nothing_but_empty_lines_gives_empty_lines(smt, tmp_path):
    assert smt("align", *write_pairs(tmp_path, "a", [("", ""), ("a", "")])).lines == ["", ""]


def test_error_rate_on_czech_is_under_that_of_eflomal(smt, shared_data, tmp_path):
    stem, links = shared_data / "word-alignment" / "en-cs", tmp_path / "links"
    smt("align", "--source", f"{stem}.en", "--target", f"{stem}.cs", "--tokenized", "--output", links)
    done = smt("evaluate", "--hypothesis", links, "--reference", f"{stem}.gold", "--metrics", "aer", "--json")
    assert json.loads(done.out)["aer"] < 12.5


def test_precision_recall_and_error_rate_on_a_case_worked_by_hand(smt, tmp_path):
    (tmp_path / "gold").write_text("0-0 1-1 2?2 3p3\n0-0\n")
    command = ["evaluate", "--hypothesis", "-", "--reference", tmp_path / "gold", "--metrics", "aer"]
    # Of four links, one is sure and two more are possible; three are sure in all.
    done = smt(*command, "--json", text="0-0:0.9 2-2 3-3\n0-1\n5-5\n")
    assert json.loads(done.out) == {"precision": 75, "recall": 33.33, "aer": 42.86}
    assert "the first 2 of 3 lines" in done.err
    assert "line 2: `0:0` is not a link" in smt(*command, text="\n0:0\n", expect=2).err
    assert "ends before line 2" in smt(*command, text="0-0\n", expect=2).err
