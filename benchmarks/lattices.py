"""A recogniser's lattices against its best guess, on CALLHOME Spanish.

The default weight of `input_path` was chosen on the first half of the set, so the second half is the test.
"""

import argparse
import json
import time
from pathlib import Path

from harness import CLASSIC_FLAGS, SHARED, SMT, run
from moses_decoders import lines_of

from smtlib.metrics.scores import evaluate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="the directory to train into")
    model, data = parser.parse_args().model, SHARED / "data/lattices"
    sides = ["--source", data / "train.es", "--target", data / "train.en"]
    run(*SMT, "train", *sides, "--source-lang", "es", "--target-lang", "en", "--model", model, *CLASSIC_FLAGS)
    references, weights = (
        lines_of(data / "dev.en"),
        json.loads((model / "manifest.json").read_text())["weights"],
    )
    half = len(references) // 2

    def report(name: str, *arguments: object) -> None:
        started = time.perf_counter()
        output = run(*SMT, "translate", "--model", model, *arguments).decode().split("\n")[:-1]
        seconds, parts = time.perf_counter() - started, (slice(half), slice(half, None), slice(None))
        first, second, whole = (evaluate(output[n], [references[n]], ["bleu"])["bleu"].value for n in parts)
        print(f"{name}: BLEU {first:.2f} and {second:.2f} by half, {whole:.2f} in all; {seconds:.0f} s")

    lattices = ["--input", data / "dev.plf.gz", "--input-format", "plf"]
    report("best guess", "--input", data / "dev.es")
    report("lattices", *lattices)
    for times in (1, 2, 4, 6, 30):
        weight = f"weights.input_path={times * weights['language_model']}"
        report(f"  at {times} times the language model's weight", *lattices, "--set", weight)


if __name__ == "__main__":
    main()
