"""Dispatch, logging, and turning failures into a message and an exit code."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence

from smtlib import __version__
from smtlib.cli import (
    align,
    clean,
    evaluate,
    lm,
    lookup,
    moses,
    retrain,
    sentence_align,
    settings,
    tokenize,
    train,
    translate,
)
from smtlib.errors import ExplainedError, InputError

_COMMANDS = (
    train,
    retrain,
    translate,
    lookup,
    tokenize,
    align,
    sentence_align,
    lm,
    evaluate,
    moses,
    clean,
    settings,
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("smt", description="Statistical machine translation on Apache Spark.")
    parser.add_argument("--version", action="version", version=f"smtlib {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    options = parser.parse_args(arguments)

    logger, handler = logging.getLogger("smtlib"), _AboveProgressBars()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    # With no handler at the root, py4j prints a traceback for each call that an interrupt cuts short.
    logging.basicConfig(handlers=[logging.NullHandler()])
    try:
        options.run(options)
    except ExplainedError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # The reader, such as `head`, has what it wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    finally:
        logger.removeHandler(handler)
    return 0


class _AboveProgressBars(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(self.format(record), file=sys.stderr)
