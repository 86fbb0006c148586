"""`smt tune`: tunes a stored model's weights on a dev set."""

import argparse
from typing import Any

from smtlib.cli.arguments import MANY_FILES, add_command, add_dev_format, add_spark_job_options, optional
from smtlib.settings.reading import parse_assignments
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "tune", "Fit a model's weights to a new dev set.", run)
    parser.add_argument("--model", required=True, metavar="DIR", help="a translation model")
    parser.add_argument("--dev-source", **MANY_FILES, required=True, help="sentences to tune on")
    parser.add_argument("--dev-target", **MANY_FILES, required=True, help="their translations")
    add_dev_format(parser)
    parser.add_argument("--output", metavar="DIR", help="for the tuned model; default: in place of --model")
    add_spark_job_options(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.metrics.scores import LABELS
    from smtlib.training.retune import retune

    scores = retune(
        locate(options.model),
        None if options.output is None else locate(options.output),
        (options.dev_source, options.dev_target),
        options.dev_format,
        options.config,
        parse_assignments(options.set),
        options.master,
        optional(options.work),
    )
    for name, value in scores.items():
        print(f"dev {LABELS[name]} = {value:.2f}")
