"""Arguments that several commands share. Commands import the rest only when run, so each starts quickly."""

import argparse
from collections.abc import Callable
from typing import Any

from smtlib.settings import Settings, load_settings, parse_assignments
from smtlib.storage.location import Location, locate


def add_command(
    commands: Any, name: str, summary: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    # Abbreviated flags would turn ambiguous, and break scripts, whenever a flag is added.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_parallel_text(parser: argparse.ArgumentParser) -> None:
    repeatable = {"action": "extend", "nargs": "+", "required": True, "metavar": "FILE"}
    parser.add_argument("--source", **repeatable, help="source text, a sentence a line; may be repeated")  # type: ignore[arg-type]
    parser.add_argument("--target", **repeatable, help="its translation, line by line, in the same order")  # type: ignore[arg-type]


def add_tokenized(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tokenized", action="store_true", help="split on spaces and change nothing else")


def add_streams(parser: argparse.ArgumentParser, with_input: bool = True) -> None:
    if with_input:
        parser.add_argument("--input", metavar="FILE", help="default: standard input")
    parser.add_argument("--output", metavar="FILE", help="default: standard output")


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="one setting; see `smt settings`"
    )


def add_training_options(parser: argparse.ArgumentParser, work_default: str = "a temporary folder") -> None:
    add_tokenized(parser)
    parser.add_argument("--config", metavar="FILE", help="settings in TOML")
    add_set(parser)
    parser.add_argument(
        "--master", metavar="URL", help="the Spark master; default: all cores of this machine"
    )
    parser.add_argument(
        "--work", metavar="DIR", help=f"where finished stages are kept; default: {work_default}"
    )


def chosen_settings(options: argparse.Namespace) -> Settings:
    return load_settings(options.config, parse_assignments(options.set))


def optional(path: str | None) -> Location | None:
    """`-` stands for standard input or output too."""
    return None if path is None or path == "-" else locate(path)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)
