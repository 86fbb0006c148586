"""`smt tokenize`: prints source text as a model preprocesses it, with its tokens and their factors."""

import argparse
from typing import Any

from smtlib.cli.arguments import add_command, add_streams, check_streams, optional
from smtlib.corpus.reading.lines import read_batches
from smtlib.storage.compression import create_output, input_name
from smtlib.storage.locate import locate


def register(commands: Any) -> None:
    parser = add_command(
        commands, "tokenize", "Write source text as the tokens that a model's tables hold.", run
    )
    parser.add_argument("--model", required=True, metavar="DIR", help="a translation model")
    parser.add_argument("--moses", action="store_true", help="escape words as `smt export-moses` does")
    add_streams(parser)


def run(options: argparse.Namespace) -> None:
    from smtlib.factors.checks import require_lines
    from smtlib.factors.tokens import printed
    from smtlib.inference.translate.system import TranslationModel
    from smtlib.moses.escapes import escaper

    source, output = optional(options.input), optional(options.output)
    check_streams([source], output)
    reader = TranslationModel.open(locate(options.model)).read
    escaped = escaper(reader.source_words) if options.moses else str

    def formatted(line: list[tuple[str, ...]]) -> str:
        return " ".join(printed(map(escaped, token)) if token[1:] else escaped(token[0]) for token in line)

    with create_output(output) as stream:
        lines_read = 0
        for lines in read_batches(source):
            numbers = range(lines_read + 1, lines_read + 1 + len(lines))
            require_lines(lines, reader.factoring.scheme.source, input_name(source), numbers)
            stream.write("".join(f"{formatted(line)}\n" for line in reader.tokens(lines)).encode())
            lines_read += len(lines)
            if output is None:
                stream.flush()
