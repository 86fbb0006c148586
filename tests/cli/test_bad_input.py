import gzip
import json
import os
import shutil

import pytest

from tests.toy import LANGUAGES, contents, smt_process


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("smtlib.spark.cluster.spark_context", lambda *_: pytest.fail("Spark was started"))
    named = {
        "good": b"a\nb\n",
        "short": b"a\n",
        "latin": b"a\nb\xfc\n",
        "cut.gz": gzip.compress(b"a\nb\n")[:-6],
        "blank": b" \n\n",
    }
    for name, content in named.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "thesis.txt").write_text("mine")
    return tmp_path


TRAIN = ["train", *LANGUAGES, "--model", "model"]
GOOD = ["--source", "good", "--target", "good"]
FAULTS = {
    "missing": "missing does not exist",
    "latin": "latin, line 2",
    "cut.gz": "cut.gz is damaged",
    "folder": "folder is a folder",
}
PAIRED = {
    "train": [*TRAIN, "--source", "good", "--target"],
    "dev": [*TRAIN, *GOOD, "--dev-source", "good", "--dev-target"],
    "test": [*TRAIN, *GOOD, "--test-source", "good", "--test-target"],
    "align": ["align", "--source", "good", "--target"],
    "evaluate": ["evaluate", "--hypothesis", "good", "--reference"],
}
SINGLE = {"monolingual": [*TRAIN, *GOOD, "--monolingual"], "lm": ["lm", "train", "--order", 3, "--input"]}


@pytest.mark.parametrize("command", PAIRED | SINGLE)
@pytest.mark.parametrize("file", FAULTS)
def test_an_unreadable_file_is_named_before_spark_starts(smt, files, command, file):
    assert FAULTS[file] in smt(*(PAIRED | SINGLE)[command], file, expect=2).err
    assert not (files / "model").exists()


@pytest.mark.parametrize("command", PAIRED)
def test_unequal_files_are_named_with_their_lengths(smt, files, command):
    assert "good has 2 lines but short has 1" in smt(*PAIRED[command], "short", expect=2).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*PAIRED["train"], "blank"], "no line with text"),
        ([*TRAIN, *GOOD, "--source", "good"], "2 source files but 1"),
        ([*TRAIN, *GOOD, "--dev-source", "good"], "--dev-target"),
        ([*TRAIN, *GOOD, "--model", "folder"], "folder exists and is not a model"),
        ([*TRAIN, *GOOD, "--model", "good/model"], "cannot write good/model"),
        ([*TRAIN, *GOOD, "--master", "everywhere"], "not a Spark master"),
        ([*TRAIN, *GOOD, "--work", "model/work"], "inside the model"),
        (["lm", "train", "--input", "good", "--order", 10], "`lm.order` cannot be 10"),
        (["lm", "train", "--input", "good", "--arpa", "folder"], "it is a folder"),
        (["lm", "score", "--arpa", "good"], "good, line 2"),
        (
            ["evaluate", "--hypothesis", "good", "--reference", "good", "--metrics", "blue"],
            "no metric `blue`",
        ),
        (["translate", "--model", "folder"], "folder is not a model"),
        (["translate", "--model", "good", "--master", "local"], "good is not a model"),
        (["translate", "--model", "missing"], "missing does not exist"),
    ],
)
def test_wrong_usage_is_explained_and_nothing_is_lost(smt, files, arguments, message):
    before = contents(files)
    assert message in smt(*arguments, expect=2).err
    assert contents(files).items() >= before.items()


def test_a_failure_is_one_message_and_no_traceback(files):
    result = smt_process(*PAIRED["train"], "latin")
    assert (result.returncode, result.stdout) == (2, b"")
    assert result.stderr.startswith(b"error: latin, line 2") and result.stderr.count(b"\n") == 2


@pytest.mark.parametrize("file", FAULTS)
def test_bad_input_to_translate_leaves_the_former_output(smt, toy_model, files, file):
    assert (
        FAULTS[file]
        in smt("translate", "--model", toy_model, "--input", file, "--output", "good", expect=2).err
    )
    assert (files / "good").read_bytes() == b"a\nb\n"


@pytest.mark.parametrize(
    "name", ["manifest.json", "detokenizer.json", "lm.npy", "phrase-entries.npy", "source-keys.npy"]
)
def test_a_model_file_cut_short_is_named(smt, toy_model, tmp_path, name):
    file = next(shutil.copytree(toy_model, tmp_path / "model").rglob(name))
    os.truncate(file, file.stat().st_size // 2)
    assert name in smt("translate", "--model", tmp_path / "model", expect=2).err


def test_a_newer_format_is_refused(smt, toy_model, tmp_path):
    file = shutil.copytree(toy_model, tmp_path / "model") / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 99}))
    assert "Upgrade smtlib" in smt("translate", "--model", tmp_path / "model", expect=2).err
