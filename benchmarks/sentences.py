"""Sentence alignment: strict F1 on Text+Berg for each method, then time and memory on long documents.

The long ones are Europarl pairs in a row, of which some are joined or dropped, with a preface on one side
and a chapter missing from the other.
"""

import argparse
import json
import random
from collections.abc import Iterable
from pathlib import Path

from harness import SHARED, SMT, TASKS, measure, run
from moses_decoders import lines_of, write_lines

from smtlib.metrics.alignment import bead_scores

Bead = tuple[int, tuple[int, ...], tuple[int, ...]]


def parsed(lines: Iterable[str], document: int = 0) -> list[Bead]:
    sides = (line.split(":") for line in lines)
    return [(document, tuple(json.loads(each[0])), tuple(json.loads(each[1]))) for each in sides]


def accuracy(articles: list[tuple[Path, Path, Path]], *flags: object) -> float:
    found, gold = [], []
    for number, (source, target, beads) in enumerate(articles):
        output = run(*SMT, "sentence-align", "--source", source, "--target", target, *flags)
        found += parsed(output.decode().splitlines(), number)
        gold += parsed(lines_of(beads), number)
    return bead_scores(found, gold)["f1"]


def long_documents(folder: Path, size: int) -> tuple[list[Path], list[Bead]]:
    french, english = (
        lines_of(TASKS["fr-en"].plain_copy(side, folder / side, size)) for side in ("fr", "en")
    )
    chance, texts, gold = random.Random(1), ([], []), []  # type: ignore[var-annotated]
    for n in range(0, size, 2):
        sides = [french[n : n + 2], english[n : n + 2]]
        groups = [[sides[0][:1], sides[1][:1]], [sides[0][1:], sides[1][1:]]]
        if n < size // 100:
            groups = [[[], [line]] for line in sides[1]]
        elif size // 2 <= n < size // 2 + size // 20 or (draw := chance.random()) < 0.01:
            groups = [[[line], []] for line in sides[0]]
        elif draw < 0.2:
            joined = chance.randrange(2)
            groups = [[[" ".join(side)] if number == joined else side for number, side in enumerate(sides)]]
        for group in groups:
            spans = [
                tuple(range(len(text), len(text) + len(lines)))
                for text, lines in zip(texts, group, strict=True)
            ]
            gold.append((0, spans[0], spans[1]))
            for text, lines in zip(texts, group, strict=True):
                text += lines
    return [write_lines(folder / name, text) for name, text in zip(("fr", "en"), texts, strict=True)], gold


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="*", default=[10_000, 100_000])
    parser.add_argument(
        "--test-articles", type=Path, help="a folder of Text+Berg's test0.de, .fr, .defr and so on"
    )
    options, dev = parser.parse_args(), SHARED / "data/sentence-alignment/textberg"
    options.folder.mkdir(parents=True, exist_ok=True)
    sets = {"dev": [(dev.with_suffix(".de"), dev.with_suffix(".fr"), dev.with_suffix(".gold"))]}
    if options.test_articles:
        golds = sorted(options.test_articles.glob("test*.defr"))
        sets["test"] = [(gold.with_suffix(".de"), gold.with_suffix(".fr"), gold) for gold in golds]
    for name, articles in sets.items():
        for method in ("length", "cognates", "lexicon", "all"):
            print(f"{name}, {method}: F1 {accuracy(articles, '--method', method):.3f}", flush=True)
    for size in options.sizes:
        (source, target), gold = long_documents(options.folder, size)
        output = options.folder / "beads"
        seconds, peak = measure(
            [*SMT, "sentence-align", "--source", source, "--target", target, "--output", output]
        )
        f1 = bead_scores(parsed(lines_of(output)), gold)["f1"]
        print(f"{size:,} sentences: {seconds:.0f} s, {peak / 1e6:.0f} MB, F1 {f1:.3f}", flush=True)


if __name__ == "__main__":
    main()
