"""Makes a fixture: a directory that a release stored, with the output that the same release gave from it.

    python -m tests.released.make_fixture KIND COMMIT

writes `fixtures/KIND-COMMIT.tar.xz`, where KIND is a function of `KINDS`. An archive holds the directory as
`stored`, the toy text, and `expected.json`, which maps each command to its output. A release that changes a
stored format adds a fixture. None is ever made again or deleted, since users still have such directories.
"""

import argparse
import io
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.toy import noisy_pairs, toy_pairs, toy_subjects

FIXTURES = Path(__file__).parent / "fixtures"
# A stage counts as intact only if its files' times are the same to the nanosecond, which tarfile would round.
MODIFIED_NS = "comment"
LANGUAGES = "--source-lang de --target-lang en"
TRAIN = f"train --source train.de --target train.en --dev-source dev.de --dev-target dev.en {LANGUAGES}"
RETRAIN_CONFIG = """\
[retrain]
incoming = "incoming"
models = "stored"
source_lang = "de"
target_lang = "en"
held_out_source = "dev.de"
held_out_target = "dev.en"
corrections = "corrections.tsv"
rebuild_days = 0.0
max_bleu_drop = 20.0
[corpus]
remember = 0
[tune]
rounds = 1
"""
# These keep the archives small. A release is given those that it has.
SMALL_SETTINGS = {
    "phrases.max_length": 3,
    "lm.order": 3,
    "class_model.classes": 8,
    "class_model.order": 4,
    "joint_model.hidden": 8,
}
# Few enough distinct pairs for a memory, and enough tokens for a joint model and a class model.
TRAINING_PAIRS = [*noisy_pairs(300), *toy_subjects(60, 7), *noisy_pairs(200) * 14]
# Its "big" is noise, so only a model with a memory gives it back.
REMEMBERED = next(pair for pair in TRAINING_PAIRS if "alte" in pair[0] and "old" not in pair[1])
TEST_PAIRS = [*toy_pairs(5, 3), *toy_subjects(1, 9), REMEMBERED, ("Der rote Gnu", "The red Gnu")]


class Release:
    """Runs the code of one commit in an empty folder."""

    def __init__(self, code, folder):
        self.folder, self.expected = folder, {}
        self.environment = os.environ | {"PYTHONPATH": str(code), "SPARK_LOCAL_IP": "127.0.0.1"}

    def python(self, *arguments):
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=self.folder, env=self.environment, encoding="utf-8")

    def smt(self, command):
        return self.python("-m", "smtlib", *shlex.split(command))

    def record(self, command):
        self.expected[command] = self.smt(command)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def write_pairs(self, name, pairs):
        for language, lines in zip(("de", "en"), zip(*pairs, strict=True), strict=True):
            self.write(f"{name}.{language}", "".join(f"{line}\n" for line in lines))

    def write_config(self, rest=""):
        known = self.smt("settings")
        lines = [f"{key} = {value}\n" for key, value in SMALL_SETTINGS.items() if f"`{key}`" in known]
        self.write("config.toml", "".join(lines) + rest)

    def record_translations(self, model):
        known = self.smt("translate --help")
        for option in ("", "--n-best 5", "--links"):
            if option.partition(" ")[0] in known:
                self.record(f"translate --model {model} --input test.de {option}".strip())


@contextmanager
def checked_out(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[2])
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(code, filter="data")
        yield Release(Path(code), Path(folder))


def model(release, options=""):
    release.write_config()
    release.smt(f"{TRAIN} --config config.toml --model stored --work work {options}")
    release.record_translations("stored")
    release.record("lm score --model stored --input test.en")


def factored_model(release):
    """Its factors are derived from the words, so it reads the same text as the others."""
    settings = [
        "paths=translate word to word+stem3+class8; translate stem3 to stem3",
        "backoff=translate stem3 to stem3; generate word+class8 from stem3",
        "language_models=class8:4",
    ]
    model(release, " ".join(f"--set 'factors.{each}'" for each in settings))
    release.record("translate --model stored --input test.de --factors")


def aligner(release):
    release.smt(f"align --source train.de --target train.en {LANGUAGES} --save stored")
    for option in ("", " --posteriors"):
        release.record(f"align --model stored --source test.de --target test.en{option}")


def language_model(release):
    release.smt("lm train --input train.en --lang en --model stored")
    release.record("lm score --model stored --input test.en")


def retraining(release):
    """Version 1 is a full build, and version 2 an update."""
    release.write_config(RETRAIN_CONFIG)
    release.write("corrections.tsv", "Der rote Gnu\tThe scarlet gnu\n")
    for name, pairs in (("first", TRAINING_PAIRS), ("second", toy_pairs(40, 5))):
        release.write_pairs(f"incoming/{name}", pairs)
        release.smt("retrain --config config.toml")
    release.record_translations("stored/current")
    release.record("translate --model stored/versions/000001 --input test.de --n-best 5")
    release.record("align --model stored/aligners/000002 --source test.de --target test.en")


KINDS = {
    each.__name__.replace("_", "-"): each
    for each in (model, factored_model, aligner, language_model, retraining)
}


def pack(folder, archive):
    """Leaves out training's work folder, and all that would tell of the machine."""

    def anonymous(entry):
        content = (folder / entry.name).read_bytes() if entry.isfile() else entry.linkname.encode()
        # A short host name would turn up in binary files by chance.
        host = [] if b"\0" in content else [socket.gethostname()]
        for private in (folder, Path.cwd(), sys.prefix, *host):
            assert not re.search(re.escape(str(private).encode()) + rb"\b", content), (
                f"{entry.name} mentions {private}"
            )
        entry.pax_headers[MODIFIED_NS] = str((folder / entry.name).lstat().st_mtime_ns)
        return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    for report in folder.rglob("report.html"):  # Its warnings name files by their whole paths.
        report.write_bytes(report.read_bytes().replace(f"{folder}/".encode(), b""))
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:xz", preset=9) as files:
        for path in sorted(folder.iterdir()):
            if path.name != "work":
                files.add(path, path.name, filter=anonymous)
    archive.write_bytes(packed.getvalue())


def unpack_into(folder, name):
    with tarfile.open(FIXTURES / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
        for entry in archive:
            if entry.isfile() and MODIFIED_NS in entry.pax_headers:
                os.utime(folder / entry.name, ns=(int(entry.pax_headers[MODIFIED_NS]),) * 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("commit")
    options = parser.parse_args()
    dev_pairs = [*toy_pairs(30, 2), *toy_subjects(6, 8)]
    with checked_out(options.commit) as release:
        for name, pairs in {"train": TRAINING_PAIRS, "dev": dev_pairs, "test": TEST_PAIRS}.items():
            release.write_pairs(name, pairs)
        KINDS[options.kind](release)
        release.write("expected.json", json.dumps(release.expected, ensure_ascii=False, indent=2))
        pack(release.folder, FIXTURES / f"{options.kind}-{options.commit}.tar.xz")


if __name__ == "__main__":
    main()
