"""`smt lookup`: prints the entries that a model's phrase tables have for a source phrase."""

import argparse
import json
import sys
from typing import Any

from smtlib.cli.arguments import add_command, add_tokenized, positive
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(
        commands, "lookup", "Show a word's or a phrase's translations.", run, reads_text=False
    )
    parser.add_argument("--model", required=True, metavar="DIR", help="a translation model")
    parser.add_argument("words", nargs="+", metavar="WORD", help="the source phrase")
    parser.add_argument("--top", type=positive, default=20, metavar="N", help="the most to show; default: 20")
    parser.add_argument("--json", action="store_true", help="every column of the table, as a JSON list")
    add_tokenized(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.inference.translate.lookup import look_up, readable
    from smtlib.inference.translate.system import TranslationModel
    from smtlib.model.opening import present_version

    folder, text = present_version(locate(options.model)), " ".join(options.words)
    rows = look_up(folder, TranslationModel.open(folder, options.tokenized), text)
    shown = [row for row in rows if row["rank"] <= options.top]
    if options.json:
        print(json.dumps(shown, ensure_ascii=False))
    elif shown:
        print("\n".join(readable(shown)))
    if not rows:
        print(
            f"no table has `{text}`; `smt translate --explain` shows how it is pieced together",
            file=sys.stderr,
        )
    elif len(shown) < len(rows):
        print(f"{len(shown):,} of {len(rows):,} translations; `--top` shows more", file=sys.stderr)
