"""Whole models with a class model, a joint model, sparse features and compounds."""

import json
import random
import shutil

import duckdb
import numpy as np
import pytest

import smtlib
from smtlib.spark.stage_cache import clean
from smtlib.storage.locate import locate
from smtlib.training import plan
from tests.toy import contents, write_pairs
from tests.training.test_training import manifest

AUXILIARY = ["class_model", "joint_word", "joint_partner", "joint_jump"]
FILLERS = [f"w{n}" for n in range(30)]
SENSES = {"Geld": ("money", "bank"), "Park": ("park", "bench")}
THINGS = {"Haus": "house", "Boot": "boat", "Hund": "dog", "Wald": "forest", "Berg": "hill"}
SETTINGS = {"phrases.max_length": 2, "lm.order": 2, "class_model.order": 2, "class_model.classes": 8}
SETTINGS |= {"joint_model.hidden": 32, "joint_model.epochs": 6, "tune.rounds": 1, "corpus.remember": 0}


def pairs(count, seed):
    """The sense of `Bank` depends on a word that no phrase and no n-gram reaches."""
    chance = random.Random(seed)
    for _ in range(count):
        before, between = chance.sample(FILLERS, chance.randrange(3)), chance.sample(FILLERS, 3)
        cue, thing = chance.choice(list(SENSES)), chance.choice(list(THINGS))
        source = [*before, cue, *between, "Bank", "und", thing]
        target = [*before, SENSES[cue][0], *between, SENSES[cue][1], "and", THINGS[thing]]
        yield " ".join(source), " ".join(target)


def compounds():
    for one, other in ((one, other) for one in THINGS for other in THINGS if one != other):
        for filler in FILLERS[:3] if (one, other) != ("Wald", "Boot") else ():
            yield f"{filler} {one}{other.lower()} und", f"{filler} {THINGS[one]} {THINGS[other]} and"


def train(folder, settings, reverse=False):
    files = {}
    for prefix, rows in (("", [*pairs(1200, 1), *compounds()]), ("dev_", list(pairs(50, 2)))):
        _, source, _, target = write_pairs(
            folder, f"{prefix}text", [row[::-1] if reverse else row for row in rows]
        )
        files |= {f"{prefix}source": source, f"{prefix}target": target}
    source, target = ("en", "de") if reverse else ("de", "en")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "FEWEST_TOKENS_FOR_AUXILIARY_MODELS", 0)
        smtlib.train(
            **files,
            source_lang=source,
            target_lang=target,
            model=folder / "model",
            settings=SETTINGS | settings,
        )
    return folder / "model"


@pytest.fixture(scope="module")
def model(spark, tmp_path_factory):
    return train(tmp_path_factory.mktemp("auxiliary"), {"joint_model.members": 2})


def right(model, **settings):
    sources, targets = zip(*pairs(100, 3), strict=True)
    return sum(map(str.__eq__, smtlib.Translator(model, settings=settings).translate(sources), targets))


def test_the_joint_model_chooses_a_sense_by_a_distant_word(model):
    assert right(model) >= 98
    assert right(model, weights={"joint_word": 0, "joint_partner": 0}) < 75


def test_an_explanation_adds_up_and_forcing_the_output_gives_its_score(model):
    translator, line = smtlib.Translator(model), "w1 Park w2 Unbekannt w3 Bank und Hundhaus"
    found, weights = translator.explain(line), manifest(model)["weights"]
    assert all(found["features"][name] < 0 for name in AUXILIARY)
    assert found["score"] == pytest.approx(
        sum(weights[name] * x for name, x in found["features"].items()), abs=1e-3
    )
    assert found["score"] == pytest.approx(sum(phrase["score"] for phrase in found["phrases"]), abs=1e-3)
    assert translator.explain(line, found["translation"])["score"] == pytest.approx(found["score"], abs=1e-3)


def test_a_new_compound_is_translated_in_parts_and_linked_as_one_word(model, smt):
    ((best,),) = smtlib.Translator(model).n_best(["w1 Waldboot und"], 1)
    assert (best.text, best.links) == ("w1 forest boat and", [(0, 0), (1, 1), (1, 2), (2, 3)])
    assert smt("tokenize", "--model", model, text="w1 Waldboot").lines == ["w1 wald‿ Boot"]
    assert smtlib.Translator(model, glossary={"Waldboot": "ark"}).translate("w1 Waldboot und") == "w1 ark and"


def test_guesses_can_be_turned_off(model):
    assert smtlib.Translator(model).translate("w1 Haus-Boot") == "w1 house boat"
    for how in ({"settings": {"decode.respell": False}}, {"tokenized": True}):
        assert smtlib.Translator(model, **how).translate("w1 Haus-Boot") == "w1 Haus-Boot"


def test_target_compounds_are_merged_even_if_they_are_new(spark, tmp_path):
    model = train(tmp_path, {"compounds.split": ["target"], "joint_model.epochs": 0}, reverse=True)
    for tokenized in (False, True):
        ((best,),) = smtlib.Translator(model, tokenized=tokenized).n_best(["w1 forest boat and"], 1)
        assert (best.text, best.links) == ("w1 Waldboot und", [(0, 0), (1, 1), (2, 1), (3, 2)])
    assert smtlib.Translator(model).explain("w1 forest boat and", "w1 Waldboot und")["score"] is not None
    termed = smtlib.Translator(model, glossary={"boat": "Acme"}).n_best("w1 forest boat and", 20)
    assert all("Acme" in each.text.split() for each in termed)


def test_an_added_table_brings_its_way_of_cutting_compounds(model, toy_model):
    translator = smtlib.Translator(
        toy_model, settings={"extra": {"phrase_tables": [str(model)], "language_models": [str(model)]}}
    )
    assert "forest boat" in translator.translate("w1 Waldboot und")


def test_the_indexes_are_built_again_and_a_damaged_network_is_named(model, tmp_path):
    copy = shutil.copytree(model, tmp_path / "copy", ignore=shutil.ignore_patterns("index"))
    lines = [source for source, _ in pairs(5, 4)]
    assert smtlib.Translator(copy).n_best(lines, 3) == smtlib.Translator(model).n_best(lines, 3)
    (copy / "joint-model/to_word.npy").write_bytes(b"")
    with pytest.raises(smtlib.InputError, match=r"to_word\.npy is damaged"):
        smtlib.Translator(copy)


def test_the_greedy_search_and_moses_do_without_the_auxiliary_models(model, smt, tmp_path):
    assert (
        smtlib.Translator(model, settings={"decode.search": "greedy"}).translate("w1 und Haus")
        == "w1 and house"
    )
    assert (
        "cannot express `class_model`"
        in smt("export-moses", "--model", model, "--output", tmp_path / "out").err
    )


def test_a_small_corpus_gets_none_and_has_no_weights_for_them(toy_model):
    assert not set(AUXILIARY) & set(manifest(toy_model)["weights"])
    with pytest.raises(smtlib.InputError, match="no feature `joint_word`"):
        smtlib.Translator(toy_model, settings={"weights.joint_word": 1})


def test_a_second_run_gives_the_same_bytes_and_its_work_can_be_cleared(model, tmp_path):
    assert contents(train(tmp_path, {"joint_model.members": 2})) == contents(model)
    clean(locate(tmp_path / "model.work"), [])
    assert not (tmp_path / "model.work").exists() or not contents(tmp_path / "model.work")


def test_the_perceptron_learns_from_tables_that_lack_its_sentences(spark, tmp_path):
    changes = {
        "tune.method": "perceptron",
        "perceptron.folds": 2,
        "joint_model.epochs": 0,
        "perceptron.pairs": 200,
    }
    model = train(tmp_path, changes)
    assert np.count_nonzero(np.load(model / "sparse-model/weights.npy")) > 0
    assert smtlib.Translator(model).n_best("Park w1 w2 w3 Bank", 1)[0].features["sparse_model"] != 0
    tables = tmp_path.glob("model.work/phrases-*/model/phrases")
    query = "select sum(count) from '{}/*.parquet' where source = 'und' and target = 'and'"
    first, second, whole = sorted(duckdb.sql(query.format(table)).fetchall()[0][0] for table in tables)
    assert first > 0 and first + second == whole


def test_tuning_again_fits_the_new_dev_set_and_changes_only_the_manifest(model, smt, tmp_path):
    rows = [(source, target.replace("bench", "bank")) for source, target in pairs(50, 5)]
    dev, before = write_pairs(tmp_path, "dev", rows, "dev-"), contents(model)
    options = ["--set", "tune.metric=wer", "--set", "weights.joint_word=-1", "--set", "tune.method=mert"]
    printed = smt("tune", "--model", model, *dev, *options, "--output", tmp_path / "tuned").lines
    scores = manifest(tmp_path / "tuned")["scores"]
    assert printed[1] == f"dev WER = {min(scores['dev_wer_by_round']):.2f}"
    assert scores["dev"]["wer"] < scores["dev_wer_by_round"][0]
    output = "\n".join(smtlib.Translator(tmp_path / "tuned").translate([source for source, _ in rows]))
    evaluated = smt(
        "evaluate", "--hypothesis", "-", "--reference", dev[-1], "--metrics", "wer", "--json", text=output
    )
    assert json.loads(evaluated.out)["wer"] == pytest.approx(scores["dev"]["wer"], abs=0.01)
    assert contents(model) == before
    assert [name for name, data in contents(tmp_path / "tuned").items() if before[name] != data] == [
        "manifest.json"
    ]


def test_tuning_in_place_can_add_parts_once_and_needs_no_index(model, toy_model, smt, tmp_path, place):
    locate(shutil.copytree(model, tmp_path / "bare", ignore=shutil.ignore_patterns("index"))).copy_to(place)
    dev = write_pairs(tmp_path, "dev", pairs(30, 9), "dev-")
    extra = [f"--set=extra.{kind}={toy_model}" for kind in ("phrase_tables", "language_models")]
    for _ in range(2):
        smt("tune", "--model", place, *dev, "--set=tune.rounds=1", *extra)
    source, target = next(pairs(1, 10))
    (best,) = smtlib.Translator(str(place)).n_best(source, 1)
    assert (
        best.text == target
        and "language_model_2" in best.features
        and "language_model_3" not in best.features
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("tune.method=perceptron", "needs the training corpus"),
        ("lm.order=3", "no effect on a trained model"),
        ("decode.search=greedy", "cannot tune `class_model`"),
        ("weights.wordz=1", "Did you mean `words`"),
    ],
)
def test_what_cannot_be_tuned_is_refused(model, smt, tmp_path, setting, message):
    dev, before = write_pairs(tmp_path, "dev", pairs(5, 1), "dev-"), contents(model)
    assert message in smt("tune", "--model", model, *dev, "--set", setting, expect=2).err
    assert contents(model) == before
