"""A corpus large enough for the default model to get its joint and class models."""

import json

import pytest

import smtlib
from smtlib.cli.main import main
from tests.serve.running import serving
from tests.toy import LANGUAGES, contents, noisy_pairs, smt_process, toy_pairs, write_pairs


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    files = write_pairs(folder, "train", noisy_pairs(3300))
    files += write_pairs(folder, "dev", toy_pairs(30, 2), "dev-")
    return [*files, *LANGUAGES, "--set", "corpus.block_lines=1200", "--set", "tune.rounds=1"]


@pytest.fixture(scope="module")
def two_cores(corpus, spark, tmp_path_factory):
    model = tmp_path_factory.mktemp("two-cores") / "model"
    assert main(["train", *map(str, corpus), "--model", str(model)]) == 0
    manifest = json.loads((model / "manifest.json").read_text())
    assert {"joint model", "class model"} <= set(manifest["requires"])
    return model


def test_one_core_gives_the_model_that_two_give(corpus, two_cores, tmp_path):
    result = smt_process("train", *corpus, "--master", "local[1]", "--model", tmp_path / "model")
    assert result.returncode == 0, result.stderr
    assert contents(tmp_path / "model") == contents(two_cores)


def test_the_service_translates_with_it_as_python_does(two_cores):
    sources, targets = map(list, zip(*toy_pairs(12, 5), strict=True))
    translator = smtlib.Translator(two_cores)
    best = translator.n_best(sources[0], 1)[0]
    assert best.features["joint_word"] < 0 and best.features["class_model"] < 0
    with serving(two_cores) as client:
        served = client.translate(sources)
    assert served == translator.translate(sources)
    assert [each.replace("big", "old") for each in served] == [each.replace("big", "old") for each in targets]
