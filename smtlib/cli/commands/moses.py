"""`smt import-moses` and `smt export-moses`: convert models from and to Moses' formats."""

import argparse
import sys
from typing import Any

from smtlib.cli.arguments import add_command
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "import-moses", "Store a Moses model as a model directory.", import_)
    parser.add_argument("--ini", required=True, metavar="FILE", help="a moses.ini that names text tables")
    parser.add_argument("--model", required=True, metavar="DIR", help="the directory to write")

    parser = add_command(
        commands, "export-moses", "Write a model in the form that Moses runs.", export, reads_text=False
    )
    parser.add_argument("--model", required=True, metavar="DIR", help="a translation model")
    parser.add_argument(
        "--output", required=True, metavar="DIR", help="a new directory, for moses.ini and tables"
    )


def import_(options: argparse.Namespace) -> None:
    from smtlib.moses.importing import import_moses

    import_moses(locate(options.ini), locate(options.model))


def export(options: argparse.Namespace) -> None:
    from smtlib.moses.exporting import export_moses

    caveats = list(export_moses(locate(options.model), locate(options.output)))
    print("\n".join(caveats) or "Moses can express every feature of this model.", file=sys.stderr)
