"""`smt align`."""

import argparse
from typing import Any

from smtlib.cli.arguments import (
    add_command,
    add_parallel_text,
    add_streams,
    add_training_options,
    check_streams,
    chosen_settings,
    optional,
)
from smtlib.settings import AlignSettings
from smtlib.storage.location import locate

# The models that each method keeps from `align.schedule`.
_METHODS = {"hmm": ("ibm1", "hmm"), "ibm1": ("ibm1",)}


def register(commands: Any) -> None:
    parser = add_command(commands, "align", "Write word links such as `0-0 1-2`, a line for each pair.", run)
    add_parallel_text(parser)
    add_streams(parser, with_input=False)
    parser.add_argument(
        "--method", choices=_METHODS, help="the model to end with; default: all of `align.schedule`"
    )
    for side in ("source", "target"):
        parser.add_argument(
            f"--{side}-lang", default="", metavar="CODE", help=f"the {side} language, for tokenising"
        )
    add_training_options(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.spark.runner import running
    from smtlib.spark.standalone import align_files
    from smtlib.text.tokenizer import Tokenizer

    settings, output = chosen_settings(options), optional(options.output)
    if options.method is not None:
        steps = {step.split(":")[0]: step for step in (*AlignSettings().schedule, *settings.align.schedule)}
        settings = settings.updated({"align.schedule": [steps[model] for model in _METHODS[options.method]]})
    sources, targets = list(map(locate, options.source)), list(map(locate, options.target))
    check_streams([*sources, *targets], output)
    tokenizers = (
        Tokenizer(options.source_lang, options.tokenized),
        Tokenizer(options.target_lang, options.tokenized),
    )
    with running(options.master, settings.spark, optional(options.work), output) as runner:
        align_files(runner, sources, targets, tokenizers, output, settings)
