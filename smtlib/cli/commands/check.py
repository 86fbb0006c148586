"""`smt check`: reports faults in a corpus, such as duplicates or swapped sides, without training."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from smtlib.cli.arguments import add_command, add_held_out_sets, add_languages, add_parallel_text, optional
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "check", "Look for faults in a corpus, without training.", run)
    add_parallel_text(parser)
    add_languages(parser, required=False)
    add_held_out_sets(parser, "that should not be in the corpus", "that should be in neither")
    parser.add_argument("--json", action="store_true", help="print the counts and the findings as JSON")


def run(options: argparse.Namespace) -> None:
    from smtlib.corpus.checks.findings import Text, check_corpus
    from smtlib.corpus.find_files import is_set_given, parallel_files

    languages = options.source_lang, options.target_lang

    def texts(sources: list[str], targets: list[str], corpora: list[str]) -> list[Text]:
        sides = list(map(locate, sources)), list(map(locate, targets))
        files = parallel_files(*sides, list(map(optional, corpora)), languages)
        return [Text.of(each) for each in files]

    sets = {}
    for name in ("dev", "test"):
        sources, targets = (getattr(options, f"{name}_{side}") or [] for side in ("source", "target"))
        sets[name] = texts(sources, targets, []) if is_set_given(name, bool(sources), bool(targets)) else []
    checked = check_corpus(texts(options.source, options.target, options.corpus), sets, languages)
    if options.json:
        print(json.dumps(asdict(checked)))
        return
    words = f"{checked.source_words:,} source and {checked.target_words:,} target words"
    print(f"{checked.pairs:,} pairs, with {words}")
    for finding in checked.findings:
        print(finding.message.encode(errors="backslashreplace").decode())
    if checked.pairs and not checked.findings:
        print("no faults found")
