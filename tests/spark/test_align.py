import pytest

from smtlib.spark import align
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


def test_an_executor_that_lost_its_cell_index_makes_it_again(smt, tmp_path, monkeypatch):
    files = write_pairs(tmp_path, "a", toy_pairs(50, 1))
    undisturbed, route = smt("align", *files).out, align._EM.route

    def route_and_lose(em, cluster):
        route(em, cluster)
        assert em._cell_file(0).exists()
        em._cell_file(0).delete()

    monkeypatch.setattr(align._EM, "route", route_and_lose)
    assert smt("align", *files).out == undisturbed


def test_nothing_but_empty_lines_gives_empty_lines(smt, tmp_path):
    assert smt("align", *write_pairs(tmp_path, "a", [("", ""), ("a", "")])).lines == ["", ""]


def test_error_rate_on_czech_is_far_under_that_of_fast_align(smt, shared_data):
    stem = shared_data / "word-alignment" / "en-cs"
    lines = smt("align", "--source", f"{stem}.en", "--target", f"{stem}.cs", "--tokenized").lines
    gold = stem.with_suffix(".gold").read_text().splitlines()
    found, marked = (
        {(n, link) for n, line in enumerate(each) for link in line.split()}
        for each in (lines[: len(gold)], gold)
    )
    sure, possible = (
        {each for each in marked if "-" in each[1]},
        {(n, link.replace("?", "-")) for n, link in marked},
    )
    assert 1 - (len(found & sure) + len(found & possible)) / (len(found) + len(sure)) < 0.2
