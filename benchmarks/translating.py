"""A trained model in use: time to the first sentence, words per second, and time against line length."""

import argparse
import time
from pathlib import Path
from statistics import median

from harness import SMT, run

import smtlib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("text", type=Path, help="source sentences, at least 16,000 words of them")
    options = parser.parse_args()
    lines = options.text.read_text(encoding="utf-8").splitlines()
    words = " ".join(lines).split()

    times = []
    for _ in range(6):
        started = time.perf_counter()
        run(*SMT, "translate", "--model", options.model, text=lines[0].encode())
        times.append(time.perf_counter() - started)
    print(f"start to first sentence and exit: {median(times[1:]):.2f} s")  # The first run may compile.

    for threads in (1, 2):
        translator = smtlib.Translator(options.model, threads=threads)
        translator.translate(lines[0])
        started = time.perf_counter()
        translator.translate(lines)
        print(f"{threads} thread(s): {len(words) / (time.perf_counter() - started):,.0f} words a second")
    for length in (1000, 2000, 4000, 16_000):
        started = time.perf_counter()
        translator.translate(" ".join(words[:length]))
        print(f"one line of {length:,} words: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    main()
