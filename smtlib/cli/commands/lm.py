"""`smt lm`: trains n-gram language models, scores or orders text with them, and converts ARPA files."""

import argparse
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from smtlib.cli.arguments import (
    MANY_FILES,
    add_command,
    add_streams,
    add_tokenized,
    add_training_options,
    check_streams,
    chosen_settings,
    optional,
)
from smtlib.corpus.reading.lines import read_batches
from smtlib.errors import LineError
from smtlib.storage.compression import create_output, input_name
from smtlib.storage.locate import locate
from smtlib.storage.location import Location

if TYPE_CHECKING:
    from smtlib.inference.lm.scoring import LanguageModel


def register(commands: Any) -> None:
    actions = commands.add_parser("lm", help="Train, use and convert language models.").add_subparsers(
        metavar="ACTION", required=True
    )
    parser = add_command(actions, "train", "Estimate an interpolated modified Kneser-Ney model.", train)
    parser.add_argument("--input", **MANY_FILES, help="default: standard input")
    parser.add_argument("--order", type=int, metavar="N", help="from 1 to 9; default: `lm.order`")
    parser.add_argument("--model", metavar="DIR", help="a model directory to write")
    parser.add_argument(
        "--arpa", metavar="FILE", help="an ARPA file to write; default without --model: standard output"
    )
    _add_language(parser)
    add_training_options(parser)

    parser = add_command(actions, "score", "Print each line's log10 probability; log the perplexity.", score)
    _add_model_and_streams(parser)
    _add_model_and_streams(
        add_command(actions, "order", "Put each line's tokens in their most probable order.", order)
    )

    parser = add_command(
        actions, "import", "Store an ARPA file as a model directory, which opens at once.", import_
    )
    parser.add_argument("--arpa", required=True, metavar="FILE", help="the file to read")
    parser.add_argument("--model", required=True, metavar="DIR", help="the directory to write")
    add_tokenized(parser)
    _add_language(parser)

    parser = add_command(
        actions, "export", "Write a model's n-grams in ARPA format.", export, reads_text=False
    )
    parser.add_argument(
        "--model", required=True, metavar="DIR", help="a language model or a translation model"
    )
    parser.add_argument("--arpa", metavar="FILE", help="default: standard output")


def _add_model_and_streams(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument("--model", metavar="DIR", help="a language model or a translation model")
    either.add_argument("--arpa", metavar="FILE", help="an ARPA file")
    add_streams(parser)
    add_tokenized(parser)
    _add_language(parser)


def _add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", default="", metavar="CODE", help="the text's language, for tokenising")


def train(options: argparse.Namespace) -> None:
    from smtlib.model.publishing import claimed
    from smtlib.spark.runner import running
    from smtlib.text.tokenizer import Tokenizer
    from smtlib.training.align_and_lm import train_language_model

    settings = chosen_settings(options).updated({} if options.order is None else {"lm.order": options.order})
    files, model, arpa = (
        list(map(optional, options.input or ["-"])),
        optional(options.model),
        optional(options.arpa),
    )
    check_streams(files, arpa or model)
    if model is not None and arpa is not None:
        check_streams([model], arpa)
    with (
        claimed(model, "language model") if model else nullcontext() as claim,
        running(options.master, settings.spark, optional(options.work), model or arpa) as runner,
    ):
        tokenizer = Tokenizer.for_training(options.lang, options.tokenized)
        train_language_model(runner, files, tokenizer, claim, arpa, settings)


def _model_and_streams(
    options: argparse.Namespace,
) -> tuple["LanguageModel", Location | None, Location | None]:
    """The language model, the input file and the output file. None stands for a standard stream."""
    from smtlib.inference.lm.scoring import LanguageModel
    from smtlib.text.tokenizer import Tokenizer

    source, output = optional(options.input), optional(options.output)
    check_streams([source, locate(options.arpa or options.model or "")], output)
    if options.model is None:
        return (
            LanguageModel.from_arpa(locate(options.arpa), Tokenizer(options.lang, options.tokenized)),
            source,
            output,
        )
    if options.lang:
        print("a model knows its own language, so `--lang` has no effect", file=sys.stderr)
    return LanguageModel.open(locate(options.model), options.tokenized), source, output


def order(options: argparse.Namespace) -> None:
    from smtlib.inference.lm.word_order import BagGenerator

    model, source, output = _model_and_streams(options)
    generator, number = BagGenerator(model), 0
    with create_output(output) as stream:
        for lines in read_batches(source):
            for line in lines:
                number += 1
                try:
                    stream.write(f"{generator(line)}\n".encode())
                except LineError as error:
                    raise error.at(input_name(source), number) from None
            if output is None:
                stream.flush()


def score(options: argparse.Namespace) -> None:
    model, source, output = _model_and_streams(options)
    log10, tokens, unknown = 0.0, 0, 0
    with create_output(output) as stream:
        for lines in read_batches(source):
            scores = model.score(lines)
            stream.write("".join(f"{each:.6f}\n" for each in scores.log10_probability.tolist()).encode())
            log10 += scores.log10_probability.sum()
            tokens, unknown = tokens + scores.tokens.sum(), unknown + scores.unknown.sum()
    if tokens:
        print(
            f"perplexity {10 ** (-log10 / tokens):.4f} over {tokens:,} tokens, {unknown:,} unknown",
            file=sys.stderr,
        )


def import_(options: argparse.Namespace) -> None:
    from smtlib.inference.lm.scoring import import_arpa
    from smtlib.text.tokenizer import Tokenizer

    import_arpa(locate(options.arpa), locate(options.model), Tokenizer(options.lang, options.tokenized))


def export(options: argparse.Namespace) -> None:
    from smtlib.inference.lm.scoring import export_arpa
    from smtlib.model.opening import present_version

    export_arpa(present_version(locate(options.model)), optional(options.arpa))
