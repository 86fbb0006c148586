"""Time and memory to build a 5-gram model of a million English sentences, by smtlib and by KenLM."""

import argparse
import shutil
from pathlib import Path

from harness import SMT, TASKS, measure, peer, run

from smtlib.corpus.reading.lines import read_batches
from smtlib.storage.locate import locate
from smtlib.text.tokenizer import Tokenizer


def tokenized(files: list[Path], destination: Path) -> Path:
    with destination.open("w", encoding="utf-8") as stream:
        for lines in (lines for file in files for lines in read_batches(locate(file))):
            stream.writelines(f"{' '.join(words)}\n" for words in Tokenizer("en")(lines).to_lists())
    return destination


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, tools, task = (
        parser.parse_args().folder.resolve() / "kenlm",
        peer("MOSES") / "bin",
        TASKS["fr-en"],
    )
    folder.mkdir(parents=True)
    text = tokenized(task.training_files("en", 1_000_000), folder / "text")
    test = tokenized([task.file("test", "en")], folder / "test").read_bytes()
    arpa, binary, model = folder / "lm.arpa", folder / "lm.bin", folder / "model"

    ours = measure([*SMT, "lm", "train", "--input", text, "--order", 5, "--tokenized", "--model", model])
    estimating = measure([tools / "lmplz", "-o", 5, "-S", "4G", "-T", folder, "--text", text, "--arpa", arpa])
    building = measure([tools / "build_binary", arpa, binary])
    scores = map(float, run(*SMT, "lm", "score", "--model", model, text=test).split())
    lines = run(tools / "query", "-v", "sentence", binary, text=test).splitlines()
    theirs = (float(line.split()[1]) for line in lines if line.startswith(b"Total:"))
    apart = max(abs(a - b) for a, b in zip(scores, theirs, strict=True))
    shutil.rmtree(folder)

    print(f"smtlib {ours.seconds:.0f} s, {ours.peak_bytes / 1e9:.1f} GB")
    peak = max(estimating.peak_bytes, building.peak_bytes)
    print(f"lmplz {estimating.seconds:.0f} s, build_binary {building.seconds:.0f} s, {peak / 1e9:.1f} GB")
    print(f"{(estimating.seconds + building.seconds) / ours.seconds:.2f} times as fast")
    print(f"the log10 probabilities of the test sentences differ by at most {apart:.1g}")


if __name__ == "__main__":
    main()
