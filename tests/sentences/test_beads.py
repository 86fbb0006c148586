import json
import math
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smtlib.corpus.pair_documents import paired_documents
from smtlib.metrics.alignment import bead_scores
from smtlib.sentences.band import SHAPES, Band, node
from smtlib.sentences.passes import METHODS, align_sentences
from smtlib.sentences.search import MATCHED, transitions, turn_into_posteriors
from smtlib.storage.locate import locate
from smtlib.text.sentences import split_sentences
from tests.toy import LANGUAGES


def documents(size, seed, cognates=True):
    """Sentences of made-up words. With `cognates`, every fifth word is spelled alike on both sides."""
    chance = random.Random(seed)
    source, target = (
        ["".join(chance.choices(letters, k=3 + n % 6)) for n in range(3000)]
        for letters in ("abcdefghijkl", "mnopqrstuvwx")
    )
    if cognates:
        target[::5] = source[::5]
    lines = [[int(3000 ** chance.random()) for _ in range(chance.randint(3, 25))] for _ in range(size)]
    return (
        [" ".join(words[n] for n in line if chance.random() < 0.95) + " ." for line in lines]
        for words in (source, target)
    )


def pairs_of(beads):
    return {(tuple(bead.source), tuple(bead.target)) for bead in beads}


@settings(max_examples=30)
@given(st.integers(1, 4), st.integers(1, 4), st.integers(0, 99))
def test_posteriors_equal_the_sum_over_every_path(height, width, seed):
    band, chance = (
        Band.around(np.zeros(0, int), np.zeros(0, int), height, width, 9),
        np.random.default_rng(seed),
    )
    evidence = chance.normal(0, 2, (band.offsets[-1], len(SHAPES))).astype(np.float32)
    log_transitions = transitions(chance.dirichlet(np.ones(len(SHAPES))))

    def paths(i, j, state):
        if (i, j) == (height, width):
            yield 1.0, []
        for kind, (a, b) in enumerate(SHAPES.tolist()):
            if (end := node(band, i + a, j + b)) >= 0:
                step = math.exp(log_transitions[state, kind] + evidence[end, kind])
                yield from (
                    (step * p, [(end, kind), *rest]) for p, rest in paths(i + a, j + b, min(kind, MATCHED))
                )

    expected, every = np.zeros(evidence.shape), list(paths(0, 0, MATCHED))
    for probability, beads in every:
        expected[tuple(zip(*beads, strict=True))] += probability
    turn_into_posteriors(band, log_transitions, evidence)
    assert evidence == pytest.approx(expected / sum(p for p, _ in every), abs=1e-5)


lines = st.lists(
    st.sampled_from(["", " ", "a", "1956 .", "Haus und Hof", "house " * 400, "你好。", "\u200b"]), max_size=12
)


@settings(max_examples=60)
@given(lines, lines, st.sampled_from(list(METHODS)))
def test_every_line_is_in_exactly_one_bead(source, target, method):
    beads = align_sentences(source, target, method=METHODS[method])
    for side, text in enumerate((source, target)):
        numbers = [n for bead in beads for n in bead[side]]
        assert sorted(numbers) == list(range(len(text)))
        assert [n for n in numbers if text[n].strip()] == [n for n, line in enumerate(text) if line.strip()]
    assert all(0 <= bead.confidence <= 1 for bead in beads)


@pytest.mark.parametrize("method", METHODS)
def test_joined_sentences_are_found_by_each_method(method):
    source, target = documents(120, 1)
    source[20:22], target[60:63] = [" ".join(source[20:22])], [" ".join(target[60:63])]
    found = pairs_of(align_sentences(source, target, method=METHODS[method]))
    assert {((20,), (20, 21)), ((59, 60, 61), (60,)), ((118,), (117,))} <= found


@pytest.mark.parametrize(("cognates", "size"), [(True, 600), (False, 600), (False, 2500)])
def test_a_preface_and_a_missing_chapter_are_passed_over(cognates, size):
    source, target = documents(size, 2, cognates)
    preface, start, end = size // 10, size // 2, size * 3 // 4
    found = pairs_of(align_sentences(source[preface:], target[:start] + target[end:]))
    kept = [*range(preface, start), *range(end, size)]
    expected = {((n - preface,), (n if n < start else n - end + start,)) for n in kept}
    assert len(found & expected) > 0.98 * len(expected)


def test_strict_scores_on_a_case_worked_by_hand():
    gold = [((0,), (0,)), ((), (1,)), ((1, 2), (2,))]
    found = [((0,), (0,)), ((), (1,)), ((1,), (2,)), ((2,), ())]
    assert bead_scores(found, gold) == {"precision": 0.5, "recall": 0.5, "f1": 0.5}


def test_strict_f1_on_text_and_berg(smt, shared_data):
    stem = shared_data / "sentence-alignment/textberg"
    found = smt("sentence-align", "--source", f"{stem}.de", "--target", f"{stem}.fr").lines
    gold = stem.with_suffix(".gold").read_text().splitlines()
    beads = (
        [tuple(tuple(json.loads(side)) for side in line.split(":")) for line in each]
        for each in (found, gold)
    )
    assert bead_scores(*beads)["f1"] > 0.89


def test_sentences_are_found_in_wrapped_and_in_running_text():
    wrapped = [
        "Titre",
        "M. Dupont est arrivé hier soir à",
        "Paris. Il est reparti ce matin, sans",
        "rien dire.",
        "",
        "Fin",
    ]
    expected = [
        "Titre",
        "M. Dupont est arrivé hier soir à Paris.",
        "Il est reparti ce matin, sans rien dire.",
        "Fin",
    ]
    assert split_sentences(wrapped, "fr-CH") == expected
    menu = ["Im 19. Jahrhundert", "Datei öffnen", "Datei schließen"]
    assert split_sentences(menu, "de") == menu
    assert split_sentences(["Am 3. Mai kam Dr. Wolf. Wer?", "", "你好。我很好！"], "de") == [
        "Am 3. Mai kam Dr. Wolf.",
        "Wer?",
        "你好。",
        "我很好！",
    ]


@given(
    st.lists(st.text('Aab .?!"»()\t3\n。', max_size=30), max_size=5), st.sampled_from(["", "de", "fr", "zh"])
)
def test_splitting_loses_nothing_but_space(text, language):
    assert "".join("".join(split_sentences(text, language)).split()) == "".join("".join(text).split())


def test_folders_are_paired_by_name_and_the_output_trains_a_model(smt, spark, tmp_path):
    names = [
        ("a.txt", "a.txt"),
        ("sub/b.de.txt", "sub/b.en.txt"),
        ("de_c", "en_c"),
        ("lone.txt", "other.txt"),
    ]
    for seed, pair in enumerate(names):
        for folder, name, text in zip(("de", "en"), pair, documents(30, seed), strict=True):
            (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / folder / name).write_text("\n".join(text))
    command = ["sentence-align", "--source", tmp_path / "de", "--target", tmp_path / "en"]
    done = smt(*command)
    assert Counter(line.split("\t")[0] for line in done.lines) == {
        "a.txt": 30,
        "de_c": 30,
        "sub/b.de.txt": 30,
    }
    assert "lone.txt has no partner" in done.err and "other.txt has no partner" in done.err

    smt(*command, "--format", "tsv", "--output", tmp_path / "out.tsv")
    source, target, confidence = (tmp_path / "out.tsv").read_text().split("\n")[0].split("\t")
    assert [source, target] == [text[0] for text in documents(30, 0)] and float(confidence) > 0.9
    smt("train", "--corpus", tmp_path / "out.tsv", *LANGUAGES, "--model", tmp_path / "model")
    assert smt("translate", "--model", tmp_path / "model", text=source).lines == [target]

    (tmp_path / "de/a.txt").write_bytes(b"ok\n\xff")
    assert "a.txt, line 2" in smt(*command, expect=2).err


def test_names_pair_up_by_one_language_code_for_each_folder(tmp_path):
    pairs = [
        ("ch-ii-de.txt", "ch-ii-fr.txt.gz"),
        ("ch-iv-de.txt", "ch-iv-fr.txt"),
        ("d.de.xhtml", "d.fr.xhtml"),
    ]
    for pair in [*pairs, ("part_II.txt", "part_IV.txt"), ("my_notes.txt", "to_notes.txt")]:
        for folder, name in zip("ab", pair, strict=True):
            (locate(tmp_path) / folder / name).write(b"")
    assert paired_documents(locate(tmp_path / "a"), locate(tmp_path / "b"), ("", "")) == pairs


def test_unrelated_documents_are_warned_of(smt, tmp_path):
    (source, target), (_, other) = documents(100, 1), documents(100, 2)
    for name, text in (("a", source), ("b", target), ("c", other)):
        (tmp_path / name).write_text("\n".join(text))
    logs = [
        smt("sentence-align", "--source", tmp_path / "a", "--target", tmp_path / name).err for name in "bc"
    ]
    assert ["are they translations?" in log for log in logs] == [False, True]


def test_a_stored_aligner_tells_apart_what_length_cannot(smt, spark, tmp_path):
    source, target = documents(400, 3, cognates=False)
    (tmp_path / "a").write_text("".join(f"{s}\t{t}\n" for s, t in zip(source[3:], target[3:], strict=True)))
    smt("align", "--corpus", tmp_path / "a", "--save", tmp_path / "model")
    (tmp_path / "s").write_text(f"{source[0]}\n{source[1]}\n")
    decoy = "".join(letter if letter in " ." else "z" for letter in target[1])
    for text, expected in ((f"{decoy}\n{target[1]}", "[1]:[2]"), (f"{target[1]}\n{decoy}", "[1]:[1]")):
        (tmp_path / "t").write_text(f"{target[0]}\n{text}\n")
        assert (
            expected
            in smt(
                "sentence-align",
                "--source",
                tmp_path / "s",
                "--target",
                tmp_path / "t",
                "--model",
                tmp_path / "model",
            ).lines
        )
