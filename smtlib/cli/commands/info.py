"""`smt info`."""

import argparse
from typing import Any

from smtlib.cli.arguments import add_command
from smtlib.model.layout import MANIFEST
from smtlib.storage.links import target_of
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(
        commands, "info", "Say what a model is, what it read and how it scored.", run, reads_text=False
    )
    parser.add_argument("--model", required=True, metavar="DIR", help="any directory that smtlib has stored")


def run(options: argparse.Namespace) -> None:
    from smtlib.model.opening import opened
    from smtlib.report.brief import brief
    from smtlib.report.matrix import FIGURES, Matrix

    folder = locate(options.model)
    if not (folder / MANIFEST).exists():
        if (folder / FIGURES).exists():
            print("\n".join(Matrix.read(folder).lines()))
            return
        if target_of(folder / "current") is not None:  # The versions of `smt retrain`.
            folder /= "current"
    print("\n".join(opened(folder, brief)))
