"""Factored models against Moses itself: each is trained here, exported, and imported again.

It fails on a difference in score that forcing Moses' output does not explain as one of search or pruning.
"""

import argparse
import shutil
import sys
from pathlib import Path

from equal_to_moses import SENTENCES, compare
from factored import CHAIN, DIRECT, TAGGED, text
from harness import SMT, run
from moses_decoders import lines_of

import smtlib

PAIRS = 5000
SCHEMES = {
    "a tag language model and tag reordering": {"paths": [DIRECT], "reordering": ["pos"]},
    "lemma and tag steps with generation": {"paths": [CHAIN]},
    "a lemma step that only scores": {"paths": ["translate word to word+lemma+pos; translate lemma"]},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, passed = parser.parse_args().folder.resolve(), []
    folder.mkdir(parents=True, exist_ok=True)
    source, target = (text(folder, "train", language, PAIRS, False) for language in ("de", "en"))
    lines = lines_of(text(folder, "test", "de", PAIRS, False))[:SENTENCES]
    model, exported, again = (folder / name for name in ("model", "exported", "again"))
    for name, scheme in SCHEMES.items():
        settings = {"factors": TAGGED | scheme, "tune.method": "none"}
        smtlib.train(
            source=source, target=target, source_lang="de", target_lang="en", model=model, settings=settings
        )
        shutil.rmtree(exported, ignore_errors=True)
        run(*SMT, "export-moses", "--model", model, "--output", exported)
        run(*SMT, "import-moses", "--ini", exported / "moses.ini", "--model", again)
        for way, each in (("exported", model), ("imported", again)):
            passed.append(compare(f"{name}, {way}", exported / "moses.ini", each, lines, len(lines)))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
