"""What the benchmarks share: the corpora, the peers, and measuring a command with all its processes."""

import os
import subprocess
import sys
import time
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import psutil

from smtlib import Translator
from smtlib.corpus.reading.lines import read_lines
from smtlib.metrics.scores import evaluate
from smtlib.settings import flatten
from smtlib.storage.locate import locate

SMT = [sys.executable, "-m", "smtlib"]
CONF = Path(__file__).parents[1] / "conf"
CLASSIC = CONF / "classic.toml"
# "Classic with MIRA" in the manual: a model with Moses' features, tuned as Moses is.
CLASSIC_SETTINGS = {
    **dict(flatten(tomllib.loads(CLASSIC.read_text()))),
    "tune.method": "mira",
    "tune.rounds": 8,
}
CLASSIC_FLAGS = [f"--set={key}={value}".lower() for key, value in CLASSIC_SETTINGS.items()]
SHARED = Path(os.environ.get("SHARED", Path(__file__).parents[2] / "shared")).resolve()


class Scored(NamedTuple):
    bleu: float
    chrf: float
    seconds: float


class Task(NamedTuple):
    corpus: str
    training: str  # A file name, with {} for the language.
    source: str
    target: str

    @property
    def name(self) -> str:
        return f"{self.source}-{self.target}"

    def file(self, part: str, language: str) -> Path:
        name = self.training.format(language) if part == "train" else f"{part}.{language}"
        return SHARED / "data" / self.corpus / name

    def arguments(self) -> dict[str, Any]:
        """The task's files and languages, as arguments for `smtlib.train`."""
        sides = {"source": self.source, "target": self.target}
        return {
            **{side: self.file("train", language) for side, language in sides.items()},
            **{f"dev_{side}": self.file("dev", language) for side, language in sides.items()},
            **{f"{side}_lang": language for side, language in sides.items()},
        }

    @property
    def test(self) -> Path:
        """The path of the test set's two files, without their language suffix."""
        return self.file("test", self.source).with_suffix("")

    def score(self, model: Path, test: Path) -> Scored:
        source, target = (list(read_lines(locate(f"{test}.{code}"))) for code in (self.source, self.target))
        translator = Translator(model)
        translator.translate(source[0])
        started = time.perf_counter()
        output = translator.translate(source)
        seconds, scores = time.perf_counter() - started, evaluate(output, [target])
        return Scored(scores["bleu"].value, scores["chrf"].value, seconds)

    def training_files(self, language: str, pairs: int) -> list[Path]:
        """The training files that hold this many pairs. Europarl has ten files of 100,000."""
        first = self.file("train", language)
        return sorted(first.parent.glob(first.name.replace("-00.", "-*.")))[: -(-pairs // 100_000)]

    def plain_copy(self, language: str, destination: Path, lines: int | None = None) -> Path:
        text = islice(read_lines(locate(self.file("train", language))), lines)
        destination.write_text("".join(f"{line}\n" for line in text), encoding="utf-8")
        return destination


TASKS = {
    "de-en": Task("multi30k", "train.{}.gz", "de", "en"),
    "en-de": Task("multi30k", "train.{}.gz", "en", "de"),
    "fr-en": Task("europarl", "train-00.{}.xz", "fr", "en"),
}


def mean_and_each(values: Sequence[float]) -> str:
    return f"{mean(values):.2f} ({', '.join(f'{value:.2f}' for value in values)})"


def peer(variable: str) -> Path:
    if variable not in os.environ:
        sys.exit(f"Set {variable} to the folder where that peer is installed; see docs/reference/benchmarks.")
    return Path(os.environ[variable])


def run(*command: object, text: bytes = b"") -> bytes:
    done = subprocess.run(list(map(str, command)), input=text, capture_output=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr.decode(errors='replace')[-2000:]}")
    return done.stdout


class Measurement(NamedTuple):
    seconds: float
    peak_bytes: int


def measure(command: Sequence[object]) -> Measurement:
    """Runs a command, and returns its time and peak memory.

    Memory is the sum of every process's resident set, so pages that they share count once for each.
    """
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)))
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
            )
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"{command[0]} failed.")
    return Measurement(time.perf_counter() - started, peak)
