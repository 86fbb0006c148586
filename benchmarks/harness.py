"""What the benchmarks share: the corpora, the peers, and measuring a command with all its processes."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import psutil

from smtlib.corpus.lines import read_lines
from smtlib.storage.location import locate

SMT = [sys.executable, "-m", "smtlib"]
SHARED = Path(os.environ.get("SHARED", Path(__file__).parents[2] / "shared")).resolve()


class Task(NamedTuple):
    corpus: str
    training: str  # A file name, with {} for the language.
    source: str
    target: str
    moses_aligner: str

    def file(self, part: str, language: str) -> Path:
        name = self.training.format(language) if part == "train" else f"{part}.{language}"
        return SHARED / "data" / self.corpus / name

    def training_files(self, language: str, pairs: int) -> list[Path]:
        """Enough for so many pairs. Europarl has ten files of 100,000."""
        first = self.file("train", language)
        return sorted(first.parent.glob(first.name.replace("-00.", "-*.")))[: -(-pairs // 100_000)]

    def plain_copy(self, language: str, destination: Path, lines: int | None = None) -> Path:
        text = islice(read_lines(locate(self.file("train", language))), lines)
        destination.write_text("".join(f"{line}\n" for line in text), encoding="utf-8")
        return destination


TASKS = {
    "de-en": Task("multi30k", "train.{}.gz", "de", "en", "mgiza"),
    "en-de": Task("multi30k", "train.{}.gz", "en", "de", "mgiza"),
    "fr-en": Task("europarl", "train-00.{}.xz", "fr", "en", "fast_align"),
}


def peer(variable: str) -> Path:
    if variable not in os.environ:
        sys.exit(f"Set {variable} to the folder where that peer is installed; see docs/benchmarks.md.")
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
    """Memory is the sum of every process's resident set, so pages that they share count once for each."""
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
