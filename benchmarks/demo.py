"""`make demo`: English to French, learned from the translation catalogues of three open-source projects."""

import logging
import random
import sys
from pathlib import Path

import polib

import smtlib

TEST_PAIRS, DEV_PAIRS, SHOWN = 300, 500, 8


def catalogue_pairs(packages: Path) -> list[tuple[str, str]]:
    """One translation of each distinct message, so that no test sentence is also trained on."""
    pairs: dict[str, tuple[str, str]] = {}
    for file in sorted(packages.glob("**/LC_MESSAGES/*.mo")):
        if file.parts[-3] in ("fr", "fr_FR"):
            for entry in polib.mofile(str(file)):
                source, target = " ".join(entry.msgid.split()), " ".join(entry.msgstr.split())
                if source and target:
                    pairs.setdefault(source.lower(), (source, target))
    return list(pairs.values())


def main(folder: Path) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("smtlib").setLevel(logging.INFO)
    pairs = catalogue_pairs(folder / "catalogues")
    random.Random(1).shuffle(pairs)
    held = TEST_PAIRS + DEV_PAIRS
    for name, part in {
        "test": pairs[:TEST_PAIRS],
        "dev": pairs[TEST_PAIRS:held],
        "train": pairs[held:],
    }.items():
        for language, lines in zip(("en", "fr"), zip(*part, strict=True), strict=True):
            (folder / f"{name}.{language}").write_text("\n".join(lines) + "\n", encoding="utf-8")

    result = smtlib.train(
        source=folder / "train.en",
        target=folder / "train.fr",
        source_lang="en",
        target_lang="fr",
        dev_source=folder / "dev.en",
        dev_target=folder / "dev.fr",
        test_source=folder / "test.en",
        test_target=folder / "test.fr",
        model=folder / "en-fr",
    )
    translator = smtlib.Translator(result.model)
    for source, target in [pair for pair in pairs[:TEST_PAIRS] if 5 <= len(pair[0].split()) <= 12][:SHOWN]:
        print(f"\nEnglish  {source}\nsmtlib   {translator.translate(source)}\nHuman    {target}")
    bleu, chrf = result.test_scores["bleu"], result.test_scores["chrf"]
    print(f"\nBLEU = {bleu:.2f}, chrF = {chrf:.2f} on {TEST_PAIRS} unseen messages")
    print(f'Try it: echo "Save the current file" | .venv/bin/smt translate --model {result.model}')


if __name__ == "__main__":
    main(Path(sys.argv[1]))
