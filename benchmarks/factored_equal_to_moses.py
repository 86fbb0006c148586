"""Factored models against Moses itself: each is trained here, exported, and imported again.

It fails if too few sentences get the same translation with the same score. The two prune a chain differently,
and Moses conditions reordering on fewer factors. Sentences for which we back off are left out.
"""

import argparse
import shutil
import sys
from pathlib import Path

from equal_to_moses import SENTENCES, compare
from factored import CHAIN, DIRECT, SETUPS, TAGGED, text
from harness import CLASSIC_SETTINGS, SMT, run
from moses_decoders import lines_of

import smtlib
from smtlib.settings.reading import load_settings

PAIRS = 5000
SCHEMES = {  # With the share of sentences that may differ.
    "a tag language model and tag reordering": ({"paths": [DIRECT], "reordering": ["pos"]}, 0.1),
    "lemma and tag steps with generation": ({"paths": [CHAIN]}, 0.25),
    "recommended": (load_settings(SETUPS["recommended"]["config"]).factors.model_dump(), 0.1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, passed = parser.parse_args().folder.resolve(), []
    folder.mkdir(parents=True, exist_ok=True)
    source, target = (text(folder, "train", language, PAIRS, False) for language in ("de", "en"))
    lines = lines_of(text(folder, "test", "de", PAIRS, False))[:SENTENCES]
    model, exported, again = (folder / name for name in ("model", "exported", "again"))
    for name, (scheme, share) in SCHEMES.items():
        settings = {**CLASSIC_SETTINGS, "factors": TAGGED | scheme, "tune.method": "none"}
        smtlib.train(
            source=source, target=target, source_lang="de", target_lang="en", model=model, settings=settings
        )
        shutil.rmtree(exported, ignore_errors=True)
        run(*SMT, "export-moses", "--model", model, "--output", exported)
        run(*SMT, "import-moses", "--ini", exported / "moses.ini", "--model", again)
        explain, competing = smtlib.Translator(model).explain, {"path 1", "unknown"}
        kept = [line for line in lines if {each["origin"] for each in explain(line)["phrases"]} <= competing]
        prepared = run(*SMT, "tokenize", "--moses", "--model", model, text="\n".join(kept).encode())
        tokens, ini = prepared.decode().split("\n")[:-1], exported / "moses.ini"
        for way, each, given in (("exported", model, kept), ("imported", again, tokens)):
            passed.append(compare(f"{name}, {way}", ini, each, given, tokens).same >= 1 - share)
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
