"""`smt tokenize`."""

import argparse
from typing import Any

from smtlib.cli.arguments import add_command, add_streams, check_streams, optional
from smtlib.corpus.lines import read_batches
from smtlib.storage.compression import create_output
from smtlib.storage.location import locate


def register(commands: Any) -> None:
    parser = add_command(
        commands, "tokenize", "Write source text as the tokens that a model's tables hold.", run
    )
    parser.add_argument("--model", required=True, metavar="DIR", help="a translation model")
    parser.add_argument("--moses", action="store_true", help="escape words as `smt export-moses` does")
    add_streams(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.model.moses.escapes import escaper
    from smtlib.model.translation_model import TranslationModel

    source, output = optional(options.input), optional(options.output)
    check_streams([source], output)
    reader = TranslationModel.open(locate(options.model)).read
    spelled = escaper(reader.source_words) if options.moses else str
    with create_output(output) as stream:
        for lines in read_batches(source):
            stream.write(
                "".join(" ".join(map(spelled, words)) + "\n" for words in reader.tokens(lines)).encode()
            )
            if output is None:
                stream.flush()
