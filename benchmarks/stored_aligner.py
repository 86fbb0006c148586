"""A stored aligner: how well its scores find shuffled pairs, and how long a pair takes in Python.

It is trained on Europarl pairs of which a fifth have had their targets shuffled. The timed pairs are new.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from harness import SMT, TASKS, run
from moses_decoders import lines_of, write_lines

import smtlib

SHUFFLED = 0.2


def report_filtering(scores: np.ndarray, shuffled: np.ndarray) -> None:
    ranks, bad = scores.argsort(kind="stable").argsort(), int(shuffled.sum())
    area = 1 - (ranks[shuffled].sum() - bad * (bad - 1) / 2) / (bad * (len(scores) - bad))
    cut = np.sort(scores)[bad]
    print(f"AUC {area:.4f}; of the fifth under {cut:.2f}, {shuffled[ranks < bad].mean():.1%} are shuffled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pairs", type=int, default=100_000)
    options, task = parser.parse_args(), TASKS["fr-en"]
    folder, model = options.folder, options.folder / "aligner"
    folder.mkdir(parents=True, exist_ok=True)
    source, target = (task.plain_copy(side, folder / side, options.pairs) for side in ("fr", "en"))
    lines = np.array(lines_of(target), object)
    shuffled = np.random.default_rng(1).random(len(lines)) < SHUFFLED
    lines[shuffled] = np.roll(lines[shuffled], 1)
    write_lines(target, lines.tolist())
    sides = ["--source", source, "--target", target, "--source-lang", "fr", "--target-lang", "en"]
    trained = run(*SMT, "align", *sides, "--save", model, "--scores", folder / "scores")
    report_filtering(np.loadtxt(folder / "scores"), shuffled)
    started = time.perf_counter()
    same = run(*SMT, "align", *sides, "--model", model) == trained
    print(f"--model: {time.perf_counter() - started:.1f} s, {'the same' if same else 'DIFFERENT'} links")

    aligner, (french, english) = (
        smtlib.Aligner(model),
        (lines_of(task.file("test", side)) for side in ("fr", "en")),
    )
    aligner.align(french[0], english[0])
    times = []
    for pair in zip(french, english, strict=True):
        started = time.perf_counter()
        aligner.align(*pair)
        times.append(1000 * (time.perf_counter() - started))
    print(
        f"one pair: {np.mean(times):.2f} ms on average, {np.percentile(times, 95):.2f} at the 95th percentile"
    )


if __name__ == "__main__":
    main()
