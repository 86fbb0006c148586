import pickle
import random
from collections import Counter
from types import SimpleNamespace

import jiwer
import numpy as np
import pytest
import snowballstemmer
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk.translate.meteor_score import meteor_score
from nltk.translate.nist_score import corpus_nist
from sacrebleu.metrics import BLEU, CHRF, TER
from sacrebleu.tokenizers.tokenizer_13a import Tokenizer13a

from smtlib.errors import InputError
from smtlib.metrics.scores import METRICS, SENTENCE_METRICS, evaluate, line_statistics
from smtlib.metrics.significance import confidence_interval, paired_p_value
from smtlib.metrics.words import TOKENIZERS
from tests.metrics.test_bleu import CANDIDATES, REFERENCES

quick = settings(max_examples=40)
PEERS = {"bleu": BLEU, "chrf": CHRF, "ter": TER}


def lines_of(words, shortest=0):
    return st.lists(st.sampled_from(words), min_size=shortest, max_size=10).map(" ".join)


def corpora(lines, most_references=3):
    """The hypotheses, then each reference."""
    return st.integers(2, most_references + 1).flatmap(
        lambda files: st.lists(st.tuples(*[lines] * files), min_size=1, max_size=3).map(
            lambda rows: list(map(list, zip(*rows, strict=True)))
        )
    )


def score(name, hypotheses, references, language=""):
    return evaluate(hypotheses, references, [name], language)[name].value


def garbled(lines, seed, faults=3):
    """Each fault drops a word, repeats one, or moves a phrase."""
    chance, results = random.Random(seed), []
    for words in map(str.split, lines):
        for _ in range(faults):
            i, j, k = sorted(chance.randrange(len(words) + 1) for _ in range(3))
            moved = words[:i] + words[j:k] + words[i:j] + words[k:]
            words = chance.choice([words[:i] + words[i + 1 :], words[: i + 1] + words[i:], moved])
        results.append(" ".join(words))
    return results


RAW = lines_of(["a", "a", "b", "A", "cat", "b,", "3.5", "é", "😀"])
PLAIN = lines_of(["a", "b", "c"])


@pytest.mark.parametrize("name", PEERS)
@quick
@given(corpora(RAW))
def test_scores_and_signatures_equal_sacrebleus(name, texts):
    peer = PEERS[name]()
    expected = peer.corpus_score(texts[0], texts[1:]).score
    assert evaluate(texts[0], texts[1:], [name])[name] == (pytest.approx(expected), str(peer.get_signature()))


@pytest.mark.parametrize("name", PEERS)
def test_real_text_scores_as_in_sacrebleu(name, shared_data):
    lines = (shared_data / "europarl" / "test.en").read_text().split("\n")[:15]
    hypotheses, references = garbled(lines, 1), [lines, garbled(lines, 2, 1)]
    expected = PEERS[name]().corpus_score(hypotheses, references).score
    assert score(name, hypotheses, references) == pytest.approx(expected)


def test_ter_equals_sacrebleus_where_the_best_path_leaves_its_band():
    words = [f"w{n}" for n in range(90)]
    for start in (22, 26, 60):
        texts = [" ".join(words[start:])], [[" ".join(words)]]
        assert score("ter", *texts) == pytest.approx(TER().corpus_score(*texts).score)


@quick
@given(RAW, st.lists(RAW, min_size=1, max_size=2))
def test_sentence_bleu_equals_sacrebleus(candidate, references):
    metric, peer = SENTENCE_METRICS["bleu"]([[each] for each in references], ""), BLEU(effective_order=True)
    expected = peer.sentence_score(candidate, references).score
    assert metric.value(metric.statistics(0, [candidate])[0]) == pytest.approx(expected)
    assert metric.signature == str(peer.get_signature())


@given(st.lists(st.sampled_from([*"a1.,-' \t\u00a0", "&amp;", "<skipped>"])).map("".join))
def test_splitting_chunk_by_chunk_equals_13a(line):
    assert TOKENIZERS["13a"](line) == Tokenizer13a()(line).split()


@quick
@given(corpora(lines_of(["a", "A", "b", "b,"], shortest=1), 1))
def test_wer_equals_jiwers(texts):
    assert score("wer", texts[0], texts[1:]) == pytest.approx(100 * jiwer.wer(texts[1], texts[0]))


@quick
@given(PLAIN, st.lists(PLAIN.filter(bool), min_size=1, max_size=3))
def test_per_counts_missing_or_surplus_words_against_the_nearest_reference(candidate, references):
    found, bags = Counter(candidate.split()), [Counter(each.split()) for each in references]
    edits = min(max((found - bag).total(), (bag - found).total()) for bag in bags)
    expected = 100 * edits / np.mean([bag.total() for bag in bags])
    assert score("per", [candidate], [[each] for each in references]) == pytest.approx(expected)


@quick
@given(corpora(lines_of(["a", "b", "c"], shortest=5), 1))
def test_nist_equals_nltks_for_one_reference(texts):
    expected = corpus_nist([[line.split()] for line in texts[1]], [line.split() for line in texts[0]])
    assert score("nist", texts[0], texts[1:]) == pytest.approx(expected)


def test_nist_equals_mtevals_for_several_references():
    """The figures are from `mteval-v13a.pl -c`. NLTK treats several references differently."""
    found = [score("nist", [candidate], REFERENCES) for candidate in CANDIDATES]
    assert found == pytest.approx([4.8285, 2.0143], abs=5e-5)


@pytest.mark.parametrize("language", ["en", ""])
@quick
@given(corpora(lines_of(["the", "The", "cat", "cats", "run", "running", "runs"])))
def test_meteor_of_a_sentence_equals_nltks_without_synonyms(language, texts):
    candidate, *references = (lines[0] for lines in texts)
    expected = meteor_score(
        [each.split() for each in references],
        candidate.split(),
        stemmer=SimpleNamespace(stem=snowballstemmer.stemmer("english").stemWord if language else str),
        wordnet=SimpleNamespace(synsets=lambda _: []),
    )
    assert score("meteor", [candidate], [[each] for each in references], language) == pytest.approx(
        100 * expected
    )


@pytest.mark.parametrize(
    ("language", "stems"), [("de", True), ("DE_at", True), ("deu", True), ("", False), ("tgt", False)]
)
def test_meteor_says_whether_it_stems(language, stems):
    value, signature = evaluate(["Häuser"], [["Haus"]], ["meteor"], language)["meteor"]
    assert value == pytest.approx(50 * stems)
    assert signature.partition("stages:")[2].startswith("exact+stem|stem:german") == stems
    assert signature.endswith("stages:exact") != stems


UNSPACED = {
    "zh-Hans": ("我们今天去了北京的公园。", "我们昨天去了北京的公园。", "zh"),
    "ja": ("これはとてもいいペンです。", "これはとてもいいパンです。", "char"),
    "th": ("วันนี้อากาศดีมาก", "วันนี้อากาศดีมาย", "char"),
}


@pytest.mark.parametrize("language", UNSPACED)
def test_a_language_without_spaces_is_scored_by_characters(language):
    candidate, reference, tokenizer = UNSPACED[language]
    scores = evaluate([candidate], [[reference]], list(METRICS), language)
    assert scores["bleu"].value == pytest.approx(
        BLEU(tokenize=tokenizer).corpus_score([candidate], [[reference]]).score
    )
    assert [scores[name].value for name in ("ter", "wer", "per")] == pytest.approx([100 / len(reference)] * 3)
    assert all(
        f"tok:{tokenizer}" in scores[name].signature for name in ("bleu", "wer", "per", "nist", "meteor")
    )
    assert ("asian:yes" if tokenizer == "zh" else "tok:char") in scores["ter"].signature


@quick
@given(corpora(lines_of(["我们", "去", "。", "Ab", "5.", "x's", "（去）"])))
def test_chinese_scores_equal_sacrebleus(texts):
    for name, peer in {"bleu": BLEU(tokenize="zh"), "ter": TER(normalized=True, asian_support=True)}.items():
        assert score(name, texts[0], texts[1:], "zh") == pytest.approx(
            peer.corpus_score(texts[0], texts[1:]).score
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", METRICS)
def test_empty_lines_are_scored(name):
    worst = 0 if METRICS[name]([[""]], "").higher_is_better else 100
    assert score(name, ["", " "], [["a b", "c"]], "en") == worst
    assert score(name, ["a b", "c"], [["", ""]], "en") == worst
    assert score(name, ["", ""], [["", ""], ["", ""]], "en") == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", METRICS)
def test_a_list_of_candidates_scores_as_each_does_alone(name):
    metric = pickle.loads(pickle.dumps(METRICS[name](REFERENCES, "en")))
    candidates = [*CANDIDATES, "", *garbled(CANDIDATES, 1), CANDIDATES[0]]
    rows = metric.statistics(0, candidates)
    assert rows.dtype == np.float64 and metric.statistics(0, []).shape == (0, rows.shape[1])
    assert rows.tolist() == [metric.statistics(0, [each])[0].tolist() for each in candidates]
    alone = [score(name, [each], REFERENCES, "en") for each in candidates]
    assert metric.value(rows.reshape(2, 3, -1)) == pytest.approx(np.reshape(alone, (2, 3)))
    assert (alone[0] > alone[1]) == metric.higher_is_better


@pytest.mark.parametrize("texts", [(["a"], [["a", "b"]]), (["a"], [["a"], []]), (["a"], []), ([], [[]])])
def test_unequal_or_no_lines_are_refused(texts):
    with pytest.raises(InputError, match="cannot be scored"):
        evaluate(*texts)


def two_systems(name, lines):
    reference = garbled(CANDIDATES * (lines // 2), 0, 1)
    metric, systems = METRICS[name]([reference], ""), [garbled(reference, 1, 2), garbled(reference, 2, 3)]
    return metric, line_statistics(metric, systems), systems, reference


def test_the_confidence_interval_is_as_wide_as_sacrebleus():
    metric, (rows, _), (hypotheses, _), reference = two_systems("bleu", 30)
    low, high = confidence_interval(metric, rows)
    assert low < metric.value(rows.sum(axis=0)) < high
    expected = BLEU().corpus_score(hypotheses, [reference], n_bootstrap=1000)
    assert f"± {(high - low) / 2:.3f})" in expected.format(width=3)


@pytest.mark.parametrize("name", ["bleu", "wer", "nist"])
def test_the_p_value_is_near_that_of_all_exchanges(name):
    metric, (ours, theirs), *_ = two_systems(name, 8)
    exchanges = np.unpackbits(np.arange(256, dtype=np.uint8)).reshape(256, 8, 1)
    first, second = (np.where(exchanges, *pair).sum(axis=1) for pair in [(ours, theirs), (theirs, ours)])
    gaps = abs(metric.value(first) - metric.value(second))
    assert paired_p_value(metric, ours, theirs) == pytest.approx(np.mean(gaps >= gaps[0] - 1e-9), abs=0.015)
    assert paired_p_value(metric, ours, ours) == 1
