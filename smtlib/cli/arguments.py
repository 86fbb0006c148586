"""Arguments that several commands share. Commands import the rest only when run, so each starts quickly."""

import argparse
import logging
from collections.abc import Callable, Sequence
from typing import Any

from smtlib.errors import InputError
from smtlib.model.layout import is_model_file
from smtlib.settings import Settings
from smtlib.settings.reading import load_settings, parse_assignments
from smtlib.spark.submission import is_submitted
from smtlib.storage.locate import locate
from smtlib.storage.location import Location

MANY_FILES: dict[str, Any] = {"action": "extend", "nargs": "+", "metavar": "FILE"}


class OneFile(argparse.Action):
    """A flag that refuses to be repeated. argparse would keep the last value, and drop a file in silence."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} takes one file, and was given twice")
        setattr(options, self.dest, value)


def add_command(
    commands: Any, name: str, summary: str, run: Callable[[argparse.Namespace], None], reads_text: bool = True
) -> argparse.ArgumentParser:
    # Abbreviated flags would turn ambiguous, and break scripts, whenever a flag is added.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run, encoding=None)
    if reads_text:
        parser.add_argument(
            "--encoding", metavar="NAME", help="of the files that are not UTF-8; default: detected"
        )
    return parser


def add_parallel_text(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", **MANY_FILES, default=[], help="a sentence a line; may be repeated")
    parser.add_argument("--target", **MANY_FILES, default=[], help="its translation, line by line")
    parser.add_argument(
        "--corpus",
        **MANY_FILES,
        default=[],
        help="both sides in one file: `a ||| b`, TSV, CSV, XLSX, JSON, Parquet, TMX, XLIFF, PO or MO; "
        "or a folder, zip or glob of these",
    )


def add_languages(parser: argparse.ArgumentParser, required: bool = True) -> None:
    for side in ("source", "target"):
        parser.add_argument(
            f"--{side}-lang",
            required=required,
            default="",
            metavar="CODE",
            help=f"the {side} language, such as de",
        )


def add_held_out_sets(parser: argparse.ArgumentParser, dev: str, test: str) -> None:
    for name, purpose in (("dev", dev), ("test", test)):
        parser.add_argument(f"--{name}-source", **MANY_FILES, help=f"sentences {purpose}")
        parser.add_argument(f"--{name}-target", **MANY_FILES, help="their translations")


def add_tokenized(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tokenized", action="store_true", help="split on spaces and change nothing else")


def add_streams(parser: argparse.ArgumentParser, with_input: bool = True) -> None:
    if with_input:
        parser.add_argument("--input", action=OneFile, metavar="FILE", help="default: standard input")
    parser.add_argument("--output", metavar="FILE", help="default: standard output")


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="one setting; see `smt settings`"
    )


def add_training_options(parser: argparse.ArgumentParser, work_default: str = "a temporary folder") -> None:
    add_tokenized(parser)
    add_spark_job_options(parser, work_default)


def add_dev_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dev-format", choices=("text", "plf"), default="text", help="plf tunes on lattices; default: text"
    )


def add_spark_job_options(parser: argparse.ArgumentParser, work_default: str = "a temporary folder") -> None:
    parser.add_argument(
        "--config", metavar="FILE", help="settings in TOML, or a preset such as `best` or `fast`"
    )
    add_set(parser)
    add_master(parser)
    add_work(parser, work_default)


def add_master(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--master", metavar="URL", help="the Spark master; default: all cores of this machine"
    )


def add_work(parser: argparse.ArgumentParser, default: str = "a temporary folder") -> None:
    parser.add_argument(
        "--work", metavar="DIR", help=f"where Spark's tasks keep their files; default: {default}"
    )


def chosen_settings(options: argparse.Namespace) -> Settings:
    """The settings of `--config` and `--set`."""
    return load_settings(options.config, parse_assignments(options.set))


def optional(path: str | None) -> Location | None:
    """The location of a file argument; None for standard input or output, which `-` also stands for."""
    return None if path is None or path == "-" else locate(path)


def check_streams(inputs: Sequence[Location | None], output: Location | None) -> None:
    """Refuse inputs and an output that cannot work together. None is standard input or output."""
    for file in filter(None, inputs):
        if output is not None and not output.is_stream() and file.absolute() == output.absolute():
            raise InputError(f"writing {output} would replace {file}.", "Name another output file.")
    if is_submitted() and None in inputs:
        raise InputError("spark-submit does not pass standard input on.", "Name a file with `--input`.")
    if is_submitted() and output is None:  # It mixes standard error into standard output.
        logging.getLogger("smtlib").setLevel(logging.ERROR)


def require_outside(model: Location, file: Location | None) -> None:
    """Refuse a file anywhere inside a model directory."""
    if file is not None and file.name_within(model) is not None:
        raise InputError(f"{file} is inside the model {model}.", "Name a file outside it.")


def require_no_part_of(model: Location, file: Location | None) -> None:
    """Refuse an output that would overwrite one of a model's own files."""
    if file is not None and is_model_file(file.name_within(model) or ""):
        raise InputError(f"{file} is part of the model {model}.", "Name another output file.")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)
