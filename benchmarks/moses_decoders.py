"""Running Moses and Moses2 on the baseline that `beside_moses.py` leaves."""

import re
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from smtlib.corpus.reading.lines import read_lines
from smtlib.storage.locate import locate


class Run(NamedTuple):
    texts: list[str]
    scores: list[float]
    seconds: float


def lines_of(file: Path) -> list[str]:
    return list(read_lines(locate(file)))


def write_lines(file: Path, lines: Sequence[str] | Iterator[str]) -> Path:
    file.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return file


def tuned_ini(baseline: Path, filtered: bool) -> str:
    """The tuned moses.ini, without the options of its tuning run.

    `filtered` tables have only what the test set can use.
    """
    text = (baseline / ("filtered-test" if filtered else "mert-work") / "moses.ini").read_text()
    return re.sub(r"\[(threads|v|cube-pruning-pop-limit)\]\n.*\n", "", text)


def piped(command: Sequence[object], lines: Sequence[str]) -> tuple[list[str], float]:
    """Pipes lines through a decoder. Returns its output, and the seconds after a first line's answer."""
    arguments, pipe = list(map(str, command)), subprocess.PIPE
    with subprocess.Popen(
        arguments, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, encoding="utf-8"
    ) as process:
        assert process.stdin and process.stdout
        questions = process.stdin

        def ask() -> None:
            questions.writelines(f"{line}\n" for line in lines)
            questions.close()

        print(lines[0].split()[0], file=questions, flush=True)
        if not process.stdout.readline():
            raise SystemExit(f"{' '.join(arguments)} failed.")
        started = time.perf_counter()
        threading.Thread(target=ask).start()
        answers = [process.stdout.readline().strip() for _ in lines]
        seconds = time.perf_counter() - started
        process.kill()  # Moses takes long to free its tables.
    return answers, seconds


def run_moses(program: Path, ini: Path, lines: Sequence[str], pop_limit: int) -> Run:
    search = ["-search-algorithm", 1, "-cube-pruning-pop-limit", pop_limit]
    answers, seconds = piped([program, "-f", ini, *search, "-threads", 1, "-output-hypo-score"], lines)
    scores, texts = zip(*(answer.partition(" ")[::2] for answer in answers), strict=True)
    return Run([text.strip() for text in texts], list(map(float, scores)), seconds)
