import json
import os
import random
from collections import Counter

import duckdb
import numpy as np
import pytest
import sacrebleu

import smtlib
from smtlib.align.links import parse_links
from smtlib.arrays.ragged import Ragged
from smtlib.corpus.bitext import Bitext
from smtlib.lm.automaton import score_sentences
from smtlib.phrases.score import SCORES
from smtlib.storage.locate import locate
from smtlib.text.vocabulary import spell
from smtlib.training.stages import align, language_model, lexicon, phrases
from tests import building
from tests.toy import LANGUAGES, contents, random_pairs, toy_pairs, write_pairs

pytestmark = pytest.mark.usefixtures("spark")

UNTUNED = ["--set", "tune.method=none"]
FORGETFUL = ["--set", "corpus.remember=0"]


def manifest(model):
    return json.loads((model / "manifest.json").read_text())


def train(smt, folder, pairs, *options):
    return smt(
        "train", *write_pairs(folder, "train", pairs), *LANGUAGES, "--model", folder / "model", *options
    )


def test_the_toy_language_is_learned_with_its_reordering(toy_model):
    sources, targets = zip(*toy_pairs(50, 3), strict=True)
    assert smtlib.Translator(toy_model).translate(sources) == list(targets)


def test_the_manifest_has_each_model_s_rising_curve(toy_model):
    for model in ("diagonal", "hmm"):
        curve = [
            step["log_likelihood"] for step in manifest(toy_model)["scores"]["em"] if step["model"] == model
        ]
        assert len(curve) > 1 and curve == sorted(curve)


def test_the_tables_can_be_queried(toy_model):
    query = "select target from '{}/*.parquet' where source = '{}' order by target_given_source desc limit 1"
    assert duckdb.sql(query.format(toy_model / "phrases", "rote Hund")).fetchall() == [("red dog",)]
    assert duckdb.sql(query.format(toy_model / "lexicon", "Bär")).fetchall() == [("bear",)]
    sums = duckdb.sql(f"select sum(target_given_source) from '{toy_model}/lexicon/*.parquet' group by source")
    assert np.array(sums.fetchall()) == pytest.approx(1)


FEW = [
    ("Der Hund schläft.", "The dog sleeps."),
    ("Die Katze isst heute keinen Fisch, oder?", "The cat is not eating any fish today, is it?"),
    (
        "Ich habe gestern in der Stadt ein sehr altes Haus mit Garten gekauft.",
        "Yesterday I bought a very old house with a garden in town.",
    ),
    ("Danke", "Thank you very much"),
]


@pytest.mark.parametrize("pairs", [FEW[:1], FEW, FEW * 400], ids=["one", "few", "repeated"])
def test_a_few_short_sentences_come_back_from_their_phrases(smt, tmp_path, pairs):
    assert "keeps the default weights" in train(smt, tmp_path, pairs, *FORGETFUL).err
    sources, targets = zip(*dict(pairs).items(), strict=True)
    assert smtlib.Translator(tmp_path / "model").translate(sources) == list(targets)


@pytest.mark.parametrize(("remember", "exact"), [(20, True), (19, False)])
def test_a_small_corpus_comes_back_even_if_it_cannot_be_aligned(smt, tmp_path, remember, exact):
    chance = random.Random(1)
    pairs = [
        tuple(" ".join(f"{side}{chance.randrange(60)}" for _ in range(30)) for side in "st")
        for _ in range(20)
    ]
    train(smt, tmp_path, pairs * 30, "--set", f"corpus.remember={remember}")
    sources, targets = zip(*pairs, strict=True)
    assert (smtlib.Translator(tmp_path / "model").translate(sources) == list(targets)) == exact


def test_the_usual_translation_is_remembered_and_leads_the_n_best_list(smt, tmp_path):
    pairs = [("Ja, gut!", "Fine!"), *[("Ja, gut!", " Yes , GOOD\r!")] * 2, ("Nein", "no " * 20), *FEW]
    train(smt, tmp_path, pairs)
    translator, weights = smtlib.Translator(tmp_path / "model"), manifest(tmp_path / "model")["weights"]
    assert translator.translate(["Ja ,  gut !", "Nein"]) == ["Yes , GOOD !", "Nein"]
    best = translator.n_best("Ja, gut!", 3)
    assert [each.features["remembered"] for each in best] == [1, 0, 0]
    scores = [sum(weights[name] * value for name, value in each.features.items()) for each in best]
    assert [each.score for each in best] == pytest.approx(sorted(scores, reverse=True), abs=1e-3)


@pytest.mark.parametrize("mode", [[], ["--tokenized"]])
def test_markup_of_other_tools_is_ordinary_text_in_training(smt, tmp_path, mode):
    pairs = [
        (f"eins {mark} zwei", f"one {mark} two") for mark in ("|", "|||", "<s>", "</s>", "<unk>", "NULL")
    ]
    pairs += [("drei|vier", "three|four"), ("नमस्ते दुनिया", "வணக்கம் உலகம்")]
    strays = [(f"fünf{stray}sechs", f"five{stray}six") for stray in "\r\u2028\x85\x0c"]
    train(smt, tmp_path, pairs + strays, *mode, *FORGETFUL)
    assert manifest(tmp_path / "model")["counts"]["pairs_kept"] == len(pairs + strays)
    sources, targets = zip(*pairs, ("fünf sechs", "five six"), strict=True)
    assert smtlib.Translator(tmp_path / "model").translate(sources) == list(targets)


def test_every_pair_left_out_is_reported_with_its_file_line_and_reason(smt, tmp_path):
    odd = [("", " "), (" \t", "x"), ("x", ""), ("x " * 3000, "y " * 3000), ("x", "y " * 10)]
    second = write_pairs(tmp_path, "second", FEW[:1] + odd)
    result = train(smt, tmp_path, FEW, *second, "--set", "corpus.block_lines=2")
    reasons = ["both sides empty", "source empty", "target empty", "too long", "length ratio"]
    report = (tmp_path / "model" / "left-out.tsv").read_text().splitlines()[1:]
    assert report == [f"{second[1]}\t{line}\t{reason}" for line, reason in enumerate(reasons, 2)]
    assert manifest(tmp_path / "model")["counts"]["left_out"] == dict.fromkeys(reasons, 1)
    assert "kept 5 of 10 pairs" in result.err


def test_a_corpus_with_no_usable_pair_is_refused(smt, tmp_path):
    files = write_pairs(tmp_path, "train", [("x", "y " * 20)])
    assert "train.source" in smt("train", *files, *LANGUAGES, "--model", tmp_path / "model", expect=2).err


def test_without_a_dev_set_one_is_held_out_with_all_its_copies(smt, tmp_path):
    pairs = [
        (source, target.replace("old", "big", n % 2)) for n, (source, target) in enumerate(toy_pairs(1500, 1))
    ]
    pairs = list(dict(pairs).items()) * 2
    train(smt, tmp_path, pairs, "--set", "tune.rounds=1")
    held = {
        int(row.split("\t")[1]) - 1
        for row in (tmp_path / "model" / "left-out.tsv").read_text().splitlines()[1:]
    }
    assert len(held) >= 200
    assert not {pairs[n] for n in held} & {pair for n, pair in enumerate(pairs) if n not in held}
    sources, targets = zip(*{pairs[n] for n in held}, strict=True)
    reached = sacrebleu.corpus_bleu(smtlib.Translator(tmp_path / "model").translate(sources), [targets]).score
    assert 50 < reached < 100
    assert reached == pytest.approx(max(manifest(tmp_path / "model")["scores"]["dev_bleu_by_round"]))


def test_the_printed_scores_are_those_of_the_stored_model(smt, tmp_path):
    pairs = [*toy_pairs(20, 5), *FEW, ("", "")]
    test = write_pairs(tmp_path, "test", pairs, "test-")
    halves = write_pairs(tmp_path, "a", pairs[:9], "test-") + write_pairs(tmp_path, "b", pairs[9:], "test-")
    printed = train(smt, tmp_path, toy_pairs(100, 1), *halves).lines
    output = smt("translate", "--model", tmp_path / "model", "--input", test[1]).out
    scores = json.loads(
        smt("evaluate", "--hypothesis", "-", "--reference", test[3], "--json", text=output).out
    )
    assert printed == [f"BLEU = {scores['bleu']:.2f}", f"chrF = {scores['chrf']:.2f}"]
    assert 20 < scores["bleu"] < 100


def test_finished_stages_are_reused_and_changed_or_damaged_ones_are_not(smt, tmp_path):
    def redone(pairs, *options):
        return [
            line.split(":")[0]
            for line in train(smt, tmp_path, pairs, *options).err.splitlines()
            if "done in" in line
        ]

    everything = ["prepare", "align", "lexicon", "phrases", "language model"]
    assert redone(FEW) == everything
    before = contents(tmp_path / "model")
    mine = dict.fromkeys(["notes.txt", "lm/mine.arpa"], b"mine")
    for name, content in mine.items():
        (tmp_path / "model" / name).write_bytes(content)
    assert redone(FEW) == []
    assert contents(tmp_path / "model") == before | mine
    assert redone(FEW, "--set", "lm.order=2") == ["language model"]
    os.truncate(next((tmp_path / "model" / "phrases").iterdir()), 10)
    assert redone(FEW) == ["phrases"]
    with next((tmp_path / "model").rglob("lm.npy")).open("r+b") as same_size:
        same_size.write(b"damage")
    assert redone(FEW) == ["language model"]
    assert redone([("Der Hund schläft.", "The dog snores."), *FEW[1:]]) == everything


def test_renamed_files_reuse_every_stage_and_are_reported_by_their_new_names(smt, tmp_path):
    pairs = [*FEW, ("", "x")]
    train(smt, tmp_path, pairs)
    renamed = write_pairs(tmp_path, "renamed", pairs)
    assert "done in" not in smt("train", *renamed, *LANGUAGES, "--model", tmp_path / "model").err
    assert f"{renamed[1]}\t5\t" in (tmp_path / "model" / "left-out.tsv").read_text()


def test_monolingual_text_reaches_the_language_model(smt, tmp_path):
    (tmp_path / "extra").write_text("The zebra sleeps.\n")
    smtlib.train(
        source=write_pairs(tmp_path, "train", FEW)[1],
        target=[tmp_path / "train.target"],
        source_lang="de",
        target_lang="en",
        monolingual=tmp_path / "extra",
        model=tmp_path / "model",
    )
    assert (
        "6 tokens, 1 unknown"
        in smt("lm", "score", "--model", tmp_path / "model", text="The zebra gnu sleeps.").err
    )


@pytest.fixture
def many_shards(monkeypatch):
    for stage in (align, lexicon, phrases, language_model):
        monkeypatch.setattr(stage, "shards_for", lambda *_: 3)


def test_sharded_em_equals_em_in_one_piece(smt, tmp_path, request):
    files = [*write_pairs(tmp_path, "train", random_pairs(200)), "--set", "align.prune=0"]
    whole = smt("align", *files)
    request.getfixturevalue("many_shards")
    sharded = smt("align", *files, "--set", "corpus.block_lines=70")
    curves = [
        [float(line.split()[-1]) for line in run.err.splitlines() if "likelihood" in line]
        for run in (whole, sharded)
    ]
    assert curves[1] == pytest.approx(curves[0], abs=0.11) and len(curves[0]) > 4
    assert sum(a != b for a, b in zip(whole.lines, sharded.lines, strict=True)) <= 2  # Ties may round apart.


def test_the_sharded_table_equals_the_table_in_one_piece(smt, tmp_path, many_shards):
    pairs, options = list(random_pairs(200)), ["--tokenized", "--set", "corpus.block_lines=70"]
    train(smt, tmp_path, pairs, *options, *UNTUNED)
    links = parse_links(smt("align", *write_pairs(tmp_path, "train", pairs), *options).lines)
    (source_words, source), (target_words, target) = map(building.numbered, zip(*pairs, strict=True))
    table = building.phrase_table(Bitext(source, target), links, 7, "good-turing")
    names = zip(
        spell(table.source, source_words.spellings).to_strings(),
        spell(table.target, target_words.spellings).to_strings(),
        strict=True,
    )
    expected = dict(zip(names, np.c_[table.scores, table.reordering].tolist(), strict=True))
    rows = duckdb.sql(
        f"select source, target, {', '.join(SCORES)} from '{tmp_path}/model/phrases/*.parquet'"
    ).fetchall()
    assert Counter(row[:2] for row in rows) == Counter(list(expected))
    assert np.array([row[2:] for row in rows]) == pytest.approx(np.array([expected[row[:2]] for row in rows]))


@pytest.mark.parametrize(("order", "prune"), [(1, []), (2, []), (4, [0, 0, 1]), (9, [])])
def test_the_sharded_language_model_equals_one_piece_through_every_form(
    smt, tmp_path, many_shards, order, prune
):
    lines = [target for _, target in random_pairs(300)] + ["", "<s> </s> <unk>"]
    vocabulary, sentences = building.numbered(lines)
    cells, _ = building.language_model(sentences.to_lists()[40:], order, vocabulary.size, prune)
    expected = score_sentences(cells, Ragged(*sentences))
    arpa, model, imported = tmp_path / "lm.arpa.gz", tmp_path / "model", tmp_path / "imported"
    settings = ["--set", f"lm.prune={prune}", "--set", "corpus.block_lines=100"]
    smt(
        "lm",
        "train",
        "--order",
        order,
        "--tokenized",
        "--arpa",
        arpa,
        "--model",
        model,
        *settings,
        text="\n".join(lines[40:]),
    )
    smt("lm", "import", "--arpa", arpa, "--model", imported, "--tokenized")
    smt("lm", "export", "--model", imported, "--arpa", tmp_path / "again.arpa")
    for form in (
        ["--model", model],
        ["--arpa", arpa],
        ["--model", imported],
        ["--arpa", tmp_path / "again.arpa"],
    ):
        scores = smt("lm", "score", *form, "--tokenized", text="\n".join(lines)).lines
        assert list(map(float, scores)) == pytest.approx(expected.tolist(), abs=1e-4)


def test_a_rebuilt_index_translates_as_the_original(smt, tmp_path, many_shards):
    pairs = list(random_pairs(200))
    train(smt, tmp_path, pairs, *UNTUNED)
    command, text = (
        ["translate", "--model", tmp_path / "model", "--n-best", 5],
        "\n".join(s for s, _ in pairs[:20]),
    )
    before = smt(*command, text=text).out
    locate(tmp_path / "model" / "index").delete()
    assert smt(*command, text=text).out == before
