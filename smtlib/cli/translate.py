"""`smt translate`."""

import argparse
import os
from typing import Any

from smtlib.cli.arguments import (
    add_command,
    add_set,
    add_streams,
    add_tokenized,
    check_streams,
    optional,
    positive,
)
from smtlib.corpus.lines import read_batches
from smtlib.settings import parse_assignments
from smtlib.spark.submission import is_submitted
from smtlib.storage.compression import create_output
from smtlib.storage.location import locate


def register(commands: Any) -> None:
    parser = add_command(commands, "translate", "Translate text, one output line for each input line.", run)
    parser.add_argument("--model", required=True, metavar="DIR", help="a directory that `smt train` wrote")
    add_streams(parser)
    add_tokenized(parser)
    parser.add_argument("--threads", type=positive, metavar="N", help="default: one for each core")
    parser.add_argument(
        "--n-best", type=positive, metavar="N", help="print up to N translations with their features"
    )
    parser.add_argument("--master", metavar="URL", help="translate on Spark, such as local[4] or yarn")
    add_set(parser)


def run(options: argparse.Namespace) -> None:
    changes, source, output = (
        parse_assignments(options.set),
        optional(options.input),
        optional(options.output),
    )
    check_streams([source], output)
    if options.master is not None or is_submitted():
        from smtlib.spark.translate import Request, translate_file

        request = Request(locate(options.model), options.tokenized, changes, options.n_best)
        translate_file(request, source, output, options.master)
        return

    from smtlib.model.translator import Translator, output_lines

    translator = Translator(
        options.model, tokenized=options.tokenized, settings=changes, threads=options.threads
    )
    with create_output(output) as stream:
        done = 0
        for lines in read_batches(source, most=100 * (options.threads or os.cpu_count() or 1)):
            stream.write(output_lines(translator, lines, done, options.n_best))
            done += len(lines)
            if output is None:
                stream.flush()
