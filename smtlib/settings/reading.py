"""Settings as users give them: in a TOML file, and as `--set` arguments."""

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from smtlib.errors import InputError
from smtlib.settings import FIELDS, Settings
from smtlib.storage.locate import PathLike, locate


def load_settings(
    config: PathLike | None = None,
    changes: Mapping[str, Any] | None = None,
    defaults: Settings | None = None,
) -> Settings:
    """The defaults, overridden by a TOML file, overridden by `changes`."""
    settings = defaults or Settings()
    if config is not None:
        try:
            values = tomllib.loads(locate(config).read().decode("utf-8-sig"))
        except OSError as error:
            raise InputError(f"cannot read {config}: {error.strerror}.", "Check the path.") from None
        except UnicodeDecodeError:
            raise InputError(f"{config} is not UTF-8, as TOML must be.", "Save it as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{config} is not valid TOML: {error}.", "Correct that line.") from None
        settings = settings.updated(values, str(config))
    return settings.updated(changes or {})


def parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    """Read `key=value` arguments. A value is TOML, with quotes and a list's brackets optional."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"`--set {assignment}` has no value.", "Write it as in `--set decode.beam=100`.")
        if key in FIELDS and isinstance(FIELDS[key].default, list):
            changes[key] = [_value(item.strip()) for item in text.strip("[]").split(",") if item.strip()]
        else:
            changes[key] = _value(text)
    return changes


def _value(text: str) -> Any:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    return text
