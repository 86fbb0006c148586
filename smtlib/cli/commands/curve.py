"""`smt curve`: trains on growing shares of a corpus, and plots the learning curve."""

import argparse
from typing import Any

from smtlib.cli.arguments import (
    MANY_FILES,
    add_command,
    add_dev_format,
    add_held_out_sets,
    add_languages,
    add_parallel_text,
    add_training_options,
    check_streams,
    chosen_settings,
    optional,
    positive,
)
from smtlib.errors import InputError
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "curve", "Train on doubling shares of a corpus, and plot BLEU.", run)
    add_parallel_text(parser)
    add_languages(parser)
    parser.add_argument("--output", required=True, metavar="FILE", help="the plot, as HTML")
    parser.add_argument(
        "--shares", type=positive, default=5, metavar="N", help="how many, up to the whole corpus; default: 5"
    )
    add_held_out_sets(parser, "to tune on; default: held out", "to score on; default: held out")
    add_dev_format(parser)
    parser.add_argument(
        "--monolingual", **MANY_FILES, default=[], help="more target text, which every share gets in full"
    )
    add_training_options(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.training.experiments.curve import CurveFiles, learning_curve

    if options.shares < 2:
        raise InputError("one share makes no curve.", "Give `--shares 2` or more.")
    files, output = (
        CurveFiles(*(getattr(options, name) for name in CurveFiles._fields)),
        locate(options.output),
    )
    check_streams([locate(path) for paths in files if isinstance(paths, list) for path in paths], output)
    curve = learning_curve(
        files,
        (options.source_lang, options.target_lang),
        options.tokenized,
        options.shares,
        chosen_settings(options),
        output,
        options.master,
        optional(options.work),
    )
    print("\n".join(curve.lines()))
