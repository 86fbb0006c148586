import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU

from smtlib.metrics.bleu import MATCHES, REFERENCE_LENGTH, TOTALS
from smtlib.metrics.scores import METRICS, evaluate

# The first example of Papineni et al. (2002).
CANDIDATES = [
    "it is a guide to action which ensures that the military always obeys the commands of the party",
    "it is to insure the troops forever hearing the activity guidebook that party direct",
]
REFERENCES = [
    ["it is a guide to action that ensures that the military will forever heed party commands"],
    [
        "it is the guiding principle which guarantees the military forces "
        "always being under the command of the party"
    ],
    ["it is the practical guide for the army always to heed the directions of the party"],
]


def precisions(candidate, references):
    (row,) = METRICS["bleu"](references, "").statistics(0, [candidate])
    return list(zip(row[MATCHES:TOTALS], row[TOTALS:REFERENCE_LENGTH], strict=True))


def test_the_papers_examples_come_out():
    assert evaluate(CANDIDATES[:1], REFERENCES)["bleu"].value == pytest.approx(50.46, abs=0.005)
    assert precisions(CANDIDATES[0], REFERENCES) == [(17, 18), (10, 17), (7, 16), (4, 15)]
    assert precisions(CANDIDATES[1], REFERENCES)[:2] == [(8, 14), (1, 13)]
    assert precisions("the " * 7, [["the cat is on the mat"], ["there is a cat on the mat"]])[0] == (2, 7)


words = st.lists(st.integers(1, 3), max_size=12)


@given(st.lists(words, min_size=1, max_size=3), words)
def test_tuning_statistics_equal_sacrebleus(candidates, reference):
    wanted, *texts = (" ".join(map(str, each)) for each in (reference, *candidates))
    metric = METRICS["bleu"]([[wanted]], "")
    for text, row in zip(texts, metric.statistics(0, texts), strict=True):
        expected = BLEU().corpus_score([text], [[wanted]])
        assert row.tolist() == [*expected.counts, *expected.totals, expected.ref_len]
        assert metric.value(row) == pytest.approx(expected.score)
