"""`smt info`: describes a stored model, aligner, language model, retraining folder or matrix."""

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
    from smtlib.report.info import describe
    from smtlib.report.matrix import FIGURES, Matrix

    folder = locate(options.model)
    if not (folder / MANIFEST).exists():
        if (folder / FIGURES).exists():
            print("\n".join(Matrix.read(folder).lines()))
            return
        if target_of(folder / "current") is not None:  # A folder that `smt retrain` keeps.
            folder /= "current"
    print("\n".join(opened(folder, describe)))
