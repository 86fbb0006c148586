"""From the same input, our tables against Moses', our ARPA files against lmplz's, our links against atools'.

Exits with 1 if an entry is missing on either side, or a number differs by more than the tolerance.
"""

import argparse
import gzip
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from harness import CLASSIC, SMT, TASKS, Task, peer, run

from smtlib.align.links import format_links
from smtlib.align.symmetrize import symmetrize
from smtlib.arrays.ragged import Ragged
from smtlib.phrases.score import REORDERING_SCORES

TOLERANCE = 1e-4
MOSES_SCORES = (
    "source_given_target",
    "lexical_source_given_target",
    "target_given_source",
    "lexical_target_given_source",
)
LANGUAGE_MODELS = [(1, []), (2, []), (3, []), (5, []), (5, [0, 0, 1]), (6, [0, 1, 1, 2])]


def agrees(name: str, ours: Mapping[Any, Sequence[float]], theirs: Mapping[Any, Sequence[float]]) -> bool:
    unmatched = len(ours.keys() ^ theirs.keys())
    largest = max(
        abs(a - b) for key in ours.keys() & theirs.keys() for a, b in zip(ours[key], theirs[key], strict=True)
    )
    print(f"{name}: {len(theirs):,} entries, {unmatched} on one side only, largest difference {largest:.1e}")
    return not unmatched and largest <= TOLERANCE


def prepare(task: Task, folder: Path, lines: int) -> None:
    """Tokenises and cleans the text with Moses' scripts, for both systems."""
    scripts = peer("MOSES") / "scripts"
    for side, language in (("f", task.source), ("e", task.target)):
        raw = task.plain_copy(language, folder / f"raw.{side}", lines).read_bytes()
        (folder / f"tokens.{side}").write_bytes(
            run(scripts / "tokenizer/tokenizer.perl", "-q", "-l", language, text=raw)
        )
    run(scripts / "training/clean-corpus-n.perl", folder / "tokens", "f", "e", folder / "clean", 1, 80)


def compare_tables(folder: Path) -> Iterator[bool]:
    corpus = ["--source", folder / "clean.f", "--target", folder / "clean.e", "--tokenized"]
    run(*SMT, "align", *corpus, "--output", folder / "links.ours")
    for smoothing, options in (("good-turing", ["-score-options", "--GoodTuring"]), ("none", [])):
        settings = [
            "--config",
            CLASSIC,
            "--set",
            "tune.method=none",
            "--set",
            f"phrases.smoothing={smoothing}",
        ]
        run(
            *SMT,
            "train",
            *corpus,
            "--source-lang",
            "f",
            "--target-lang",
            "e",
            "--model",
            folder / "ours",
            *settings,
        )
        (folder / smoothing / "model").mkdir(parents=True)
        run(
            *(peer("MOSES") / "scripts/training/train-model.perl", "-root-dir", folder / smoothing, *options),
            *("-corpus", folder / "clean", "-f", "f", "-e", "e", "-first-step", 4, "-last-step", 7),
            *(
                "-alignment-file",
                folder / "links",
                "-alignment",
                "ours",
                "-reordering",
                "msd-bidirectional-fe",
            ),
        )
        table = pq.read_table(folder / "ours" / "phrases").to_pydict()
        pairs = list(zip(table["source"], table["target"], strict=True))
        for name, columns in (("phrase", MOSES_SCORES), ("reordering", REORDERING_SCORES)):
            ours = dict(zip(pairs, zip(*(table[column] for column in columns), strict=True), strict=True))
            with gzip.open(
                next((folder / smoothing / "model").glob(f"{name}-table*.gz")), "rt", encoding="utf-8"
            ) as file:
                rows = (line.split(" ||| ") for line in file)
                theirs = {
                    (source, target): list(map(float, scores.split())) for source, target, scores, *_ in rows
                }
            yield agrees(f"{name} table, smoothing {smoothing}", ours, theirs)


def arpa_entries(text: bytes) -> dict[bytes, list[float]]:
    rows = (line.split(b"\t") for line in text.split(b"\n") if b"\t" in line)
    return {words: [float(probability), float(rest[0]) if rest else 0] for probability, words, *rest in rows}


def compare_language_models(folder: Path) -> Iterator[bool]:
    text = (folder / "tokens.e").read_bytes()
    for order, prune in LANGUAGE_MODELS:
        ours = run(
            *SMT, "lm", "train", "--tokenized", "--order", order, "--set", f"lm.prune={prune}", text=text
        )
        pruning = ["--prune", *prune] if prune else []
        theirs = run(
            peer("MOSES") / "bin/lmplz", "-o", order, "-S", "1G", "--discount_fallback", *pruning, text=text
        )
        yield agrees(f"ARPA, order {order}, pruning {prune}", arpa_entries(ours), arpa_entries(theirs))


def compare_heuristics(folder: Path) -> Iterator[bool]:
    lengths = np.random.default_rng(1).integers(1, 12, (2, 5000))
    random = np.random.default_rng(2)
    forward, reverse = (
        [random.integers(-1, given, generated).tolist() for given, generated in zip(*each, strict=True)]
        for each in (lengths, lengths[::-1])
    )
    (folder / "forward").write_text(
        "".join(" ".join(f"{i}-{j}" for j, i in enumerate(row) if i >= 0) + "\n" for row in forward)
    )
    (folder / "reverse").write_text(
        "".join(" ".join(f"{i}-{j}" for i, j in enumerate(row) if j >= 0) + "\n" for row in reverse)
    )
    for name in ("intersection", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"):
        links = symmetrize(Ragged.from_lists(forward), Ragged.from_lists(reverse), name)
        ours = format_links(links).decode().splitlines()
        command = "intersect" if name == "intersection" else name
        theirs = run(
            peer("FAST_ALIGN") / "atools", "-i", folder / "forward", "-j", folder / "reverse", "-c", command
        )
        different = sum(a != b for a, b in zip(ours, theirs.decode().splitlines(), strict=True))
        print(f"{name}: {different} of {len(forward):,} random pairs differ from atools")
        yield not different


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path, help="a new folder for both systems' files")
    parser.add_argument("--lines", type=int, default=15_000)
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True)
    prepare(TASKS[options.task], folder, options.lines)
    results = [*compare_heuristics(folder), *compare_language_models(folder), *compare_tables(folder)]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
