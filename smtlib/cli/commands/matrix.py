"""`smt matrix`: trains and scores a model for every ordered pair of several languages."""

import argparse
from typing import Any

from smtlib.cli.arguments import MANY_FILES, add_command, add_training_options, chosen_settings, optional
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "matrix", "Train and score every pair of several languages.", run)
    parser.add_argument(
        "--text",
        **MANY_FILES,
        default=[],
        help="files that match line by line and are named for their languages, as train.de train.en train.fr",
    )
    parser.add_argument(
        "--corpus", **MANY_FILES, default=[], help="memories, tables or catalogues in several languages"
    )
    parser.add_argument(
        "--languages", nargs="+", default=[], metavar="CODE", help="those to take from `--corpus`"
    )
    for name, purpose in (("dev", "to tune on"), ("test", "to score on")):
        parser.add_argument(
            f"--{name}-text", **MANY_FILES, default=[], help=f"such files {purpose}; default: held out"
        )
    parser.add_argument("--output", required=True, metavar="DIR", help="for the models and matrix.html")
    add_training_options(parser, "the output's name with .work added")


def run(options: argparse.Namespace) -> None:
    from smtlib.training.experiments.matrix import train_matrix
    from smtlib.training.experiments.multilingual_inputs import MatrixFiles

    matrix = train_matrix(
        MatrixFiles(options.text, options.dev_text, options.test_text, options.corpus, options.languages),
        options.tokenized,
        chosen_settings(options),
        locate(options.output),
        options.master,
        optional(options.work),
    )
    print("\n".join(matrix.lines()))
