"""`smt settings` prints every setting as the Markdown table of `docs/reference/settings.md`."""

import argparse
import json
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from smtlib.cli.arguments import add_command
from smtlib.settings import FIELDS, Settings


def register(commands: Any) -> None:
    add_command(commands, "settings", "List every setting with its default.", run, reads_text=False)


def run(options: argparse.Namespace) -> None:
    print("| Setting | Default | Meaning |\n|---|---|---|")
    for key, field in (FIELDS | {"weights.NAME": Settings.model_fields["weights"]}).items():
        print(f"| `{key}` | `{json.dumps(field.default)}` | {field.description}{_allowed(field)} |")


def _allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return f" One of {', '.join(f'`{choice}`' for choice in get_args(field.annotation))}."
    bounds = {
        name: getattr(each, name) for each in field.metadata for name in ("ge", "le") if hasattr(each, name)
    }
    return f" From {bounds['ge']:,} to {bounds['le']:,}." if len(bounds) == 2 else ""
