"""Parses the `factors` settings, such as `translate lemma; generate word from lemma`, into a Scheme."""

import re
from typing import Any

from smtlib.errors import InputError
from smtlib.factors.scheme import Path, Scheme, Step
from smtlib.factors.tokens import Names
from smtlib.settings import FactorSettings

_FACTORS = r"(\w+(?:\s*\+\s*\w+)*)"
_mapping = re.compile(rf"{_FACTORS}(?:\s+to\s+{_FACTORS})?").fullmatch
_generation = re.compile(rf"generate\s+{_FACTORS}\s+from\s+{_FACTORS}").fullmatch
_STEPS = "Write steps such as `translate lemma to lemma; generate word from lemma+pos`."


def scheme_of(settings: FactorSettings) -> Scheme:
    """Parse and check the settings. A step that several paths have is one table, with one set of weights."""
    source, target = tuple(settings.source), tuple(settings.target)
    models = [name for name, _ in settings.orders()]
    reordering = [_parse_mapping("reorder", text, "reordering") for text in settings.reordering]
    needed = [*target, *models, *(name for step in reordering for name in step.outputs)]
    direct = Step(kind="translate", inputs=source[:1], outputs=tuple(dict.fromkeys(needed)))
    competing = [_parse_path(text, "paths") for text in settings.paths] or [[direct]]
    chains = [*competing, *(_parse_path(text, "backoff") for text in settings.backoff)]
    tables = tuple(dict.fromkeys([*(step for steps in chains for step in steps), *reordering]))
    alignment = settings.align or f"{source[0]} to {target[0]}"
    return Scheme(
        source=source,
        target=target,
        alignment=_parse_mapping("align", alignment, "align"),
        tables=tables,
        paths=tuple(
            Path(tables=tuple(map(tables.index, steps)), backs_off=n >= len(competing))
            for n, steps in enumerate(chains)
        ),
        language_models=(target[0], *models),
    ).checked()


def _parse_path(path: str, setting: str) -> list[Step]:
    steps = []
    for text in map(str.strip, path.strip().removesuffix(";").split(";")):
        if match := _generation(text):
            steps.append(Step(kind="generate", inputs=_parse_names(match[2]), outputs=_parse_names(match[1])))
        elif text.split()[:1] == ["translate"] and _mapping(rest := text.removeprefix("translate").strip()):
            steps.append(_parse_mapping("translate", rest, setting))
        else:
            raise InputError(f"`factors.{setting}` has `{text}`, which is not a step.", _STEPS)
    return steps


def _parse_mapping(kind: Any, text: str, setting: str) -> Step:
    """Parse `lemma+pos to pos` as a step of this kind. `pos` is short for `pos to pos`."""
    if not (match := _mapping(text.strip())):
        raise InputError(
            f"`factors.{setting}` cannot be `{text}`.",
            "Name source and target factors, as in `lemma+pos to pos`.",
        )
    return Step(kind=kind, inputs=_parse_names(match[1]), outputs=_parse_names(match[2] or match[1]))


def _parse_names(text: str) -> Names:
    return tuple(name.strip() for name in text.split("+"))
