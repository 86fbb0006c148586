"""`smt serve`: starts the HTTP translation service."""

import argparse
import os
from importlib.util import find_spec
from typing import Any

from smtlib.cli.arguments import add_command, add_set, positive
from smtlib.errors import InputError
from smtlib.settings.reading import parse_assignments
from smtlib.storage.locate import locate

_KEY_VARIABLE = "SMTLIB_API_KEY"
_REQUIRED_MODULES = ("fastapi", "prometheus_client", "python_multipart", "uvicorn")


def register(commands: Any) -> None:
    parser = add_command(commands, "serve", "Translate over HTTP, with LibreTranslate's API and a page.", run)
    parser.epilog = f"If {_KEY_VARIABLE} is set, each request must have that key."
    parser.add_argument(
        "--model",
        required=True,
        action="append",
        metavar="DIR",
        help="a directory that `smt train` wrote; may be repeated, once for each pair of languages",
    )
    parser.add_argument(
        "--glossary",
        action="append",
        default=[],
        metavar="FILE",
        help="terms for every request; give one for all models, or one for each `--model`, in order",
    )
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="default: %(default)s")
    parser.add_argument(
        "--port", type=_port, default=5000, metavar="N", help="0 takes a free one; default: %(default)s"
    )
    parser.add_argument("--threads", type=positive, metavar="N", help="default: one for each core")
    parser.add_argument(
        "--queue", type=positive, default=64, metavar="N", help="requests that may wait; default: %(default)s"
    )
    parser.add_argument(
        "--max-bytes",
        type=positive,
        default=250_000,
        metavar="N",
        help="of a request's body; default: %(default)s",
    )
    parser.add_argument(
        "--max-file-bytes",
        type=positive,
        default=10_000_000,
        metavar="N",
        help="of a request to /translate_file; default: %(default)s",
    )
    add_set(parser)


def run(options: argparse.Namespace) -> None:
    if missing := [name for name in _REQUIRED_MODULES if find_spec(name) is None]:
        raise InputError(
            f"`smt serve` needs the `serve` extra, and {missing[0]} is not installed.",
            "Run `pip install '.[serve]'` in a clone of smtlib.",
        )
    from smtlib.inference.threads import cores
    from smtlib.serve.app import Options
    from smtlib.serve.server import serve

    chosen = Options(
        options.threads or cores(), options.queue, options.max_bytes, options.max_file_bytes, _api_key()
    )
    models = list(map(locate, options.model))
    glossaries = options.glossary * len(models) if len(options.glossary) == 1 else options.glossary
    if len(glossaries) not in (0, len(models)):
        raise InputError(
            f"there are {len(glossaries)} glossaries, but `--model` is given {len(models)} times.",
            "Give one `--glossary` for all models, or one for each, in the same order.",
        )
    serve(models, parse_assignments(options.set), glossaries, options.host, options.port, chosen)


def _api_key() -> str | None:
    if (key := os.environ.get(_KEY_VARIABLE)) is None:
        return None
    # An empty key is refused, or a secret that failed to load would leave the service open to all.
    # A key that was read from a file may end in a line feed.
    if not (key := key.strip()) or not (key.isascii() and key.isprintable()):
        raise InputError(
            f"{_KEY_VARIABLE} is {'not plain ASCII' if key else 'empty'}.",
            "Set it to a key of letters and digits, or unset it to serve without one.",
        )
    return key


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 65535")
    return int(text)
