"""Turns the factors and the `[mapping]` of a `moses.ini` into a factor scheme."""

import logging
from collections.abc import Sequence

from smtlib.errors import InputError
from smtlib.factors.scheme import WORD, Path, Scheme, Step, in_order
from smtlib.factors.tokens import Names
from smtlib.moses.read_ini import Ini, Line

log = logging.getLogger(__name__)

_STEP_KINDS = {"T": "translate", "G": "generate"}


def factor_names(line: Line, numbers: str) -> Names:
    """Our names for a list of Moses' factor numbers, such as `0,2`. Factor 0 is the word."""
    return tuple(f"factor{n}" if n else WORD for n in map(line.whole, numbers.split(",")))


def scheme_of(ini: Ini, tables: Sequence[Step], language_models: Names) -> Scheme:
    listed = ini.sections.get("input-factors", [])
    source = tuple(name for line in listed for name in factor_names(line, line.text)) or (WORD,)
    if source[0] != WORD or len(set(source)) < len(source):
        raise listed[0].error("`[input-factors]` must begin with 0, the word, and list each factor once")
    produced = {name for step in tables if step.kind != "reorder" for name in step.outputs}
    paths = _paths(ini, tables)
    limits = [*ini.sections.get("decoding-graph-backoff", []), *[None] * len(paths)]
    scheme = Scheme(
        source=source,
        target=(WORD, *sorted(produced - {WORD}, key=lambda name: (len(name), name))),
        alignment=Scheme.plain().alignment,
        tables=tuple(tables),
        paths=in_order(
            Path(tables=path, backs_off=n > 0 and _backs_off(limits[n])) for n, path in enumerate(paths)
        ),
        language_models=language_models,
    )
    if backs_off_less_in_moses(scheme):
        log.warning("%s: smtlib backs off for some words that Moses copies", ini.features[0].line.file)
    later, others = (
        {n for path in scheme.paths if path.backs_off == flag for n in path.tables} for flag in (True, False)
    )
    if any(tables[n].kind == "translate" for n in later & others):
        raise ini.headings["decoding-graph-backoff"].error(
            "a phrase table is in a path that backs off and in one that does not, which confuses Moses",
            "List the table as a second feature for one of them.",
        )
    try:
        return scheme.checked()
    except InputError as error:
        raise InputError(
            f"{ini.features[0].line.file}: {error.args[0]}", "Check its `[input-factors]` and `[mapping]`."
        ) from None


def _paths(ini: Ini, tables: Sequence[Step]) -> list[tuple[int, ...]]:
    lines, paths = ini.sections.get("mapping", []), dict[str, tuple[int, ...]]()
    for line in lines:
        path, letter, index = ["0", "", *line.text.split()][-3:]
        if letter not in _STEP_KINDS:
            raise line.error(f"`{line.text}` is not a step such as `0 T 0` or `0 G 0`")
        numbers = [n for n, step in enumerate(tables) if step.kind == _STEP_KINDS[letter]]
        if not 0 <= line.whole(index) < len(numbers):
            raise line.error(f"`{line.text}` names a table that no feature has")
        paths[path or "0"] = (*paths.get(path or "0", ()), numbers[line.whole(index)])
    used = {number for path in paths.values() for number in path} or {0}
    if any(step.kind != "reorder" and n not in used for n, step in enumerate(tables)):
        raise (lines or [ini.features[0].line])[0].error("`[mapping]` does not list each of the tables")
    return list(paths.values()) or [(0,)]


def _backs_off(line: Line | None) -> bool:
    """Whether a path is a back-off path. Moses takes one only for a single word, whatever length is given."""
    return line is not None and line.whole(line.text) > 0


def backs_off_less_in_moses(scheme: Scheme) -> bool:
    """Whether Moses would copy some words for which smtlib backs off.

    Moses counts a word as known once any one table has it, though its chain then gives no option.
    """
    translations = (sum(scheme.tables[n].kind == "translate" for n in path.tables) for path in scheme.paths)
    return any(path.backs_off for path in scheme.paths) and max(translations) > 1
